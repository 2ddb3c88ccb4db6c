FROM python:3.11-slim-bookworm AS build
# For an agency's network: the certificates that pip should trust, and a mirror of the packages.
ARG PIP_CERT
ARG PIP_INDEX_URL
COPY deploy/certificates /certificates
WORKDIR /source
COPY requirements.txt requirements.lock ./
RUN python -m venv /opt/netsurv \
    && /opt/netsurv/bin/pip install --no-cache-dir \
        --requirement requirements.txt --constraint requirements.lock
COPY . .
RUN /opt/netsurv/bin/pip install --no-cache-dir --no-deps . && /opt/netsurv/bin/pip check

FROM python:3.11-slim-bookworm
COPY --from=build /opt/netsurv /opt/netsurv
# A generic processor, so that kernels compiled here serve wherever the image runs.
ENV PATH=/opt/netsurv/bin:$PATH \
    HOME=/tmp \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/tmp/kernels \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
WORKDIR /opt/netsurv
RUN NUMBA_CACHE_DIR=/opt/netsurv/kernels python -m netsurv_core.warming \
    && chmod -R a+rX /opt/netsurv/kernels
USER 10001:10001
EXPOSE 8501
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', 8501, timeout=20); c.request('GET', os.path.join('/', os.environ.get('NETSURV_BASE_PATH', '').strip(), '_stcore/health')); sys.exit(c.getresponse().status != 200)"]
# Numba reads its cache only from a folder that it could write to.
CMD ["sh", "-c", "cp -r kernels /tmp/; exec netsurv app --host 0.0.0.0 --no-browser"]
