services:
  dashboard:
    build:
      context: .
      args:
        HTTPS_PROXY:
        NO_PROXY:
        PIP_CERT: ${SSL_CERT_FILE:-}
        PIP_INDEX_URL:
    ports:
      - "127.0.0.1:8501:8501" # Put a proxy with TLS in front: see deploy/nginx.conf.
    environment:
      NETSURV_RATETABLES: /life-tables
      # Each of these is taken from your shell, or from a file .env beside this one.
      NETSURV_BASE_PATH: ${NETSURV_BASE_PATH:-}
      NETSURV_SIGN_IN: ${NETSURV_SIGN_IN:-}
      NETSURV_ADMIT: ${NETSURV_ADMIT:-}
      NETSURV_MAX_UPLOAD_MB: ${NETSURV_MAX_UPLOAD_MB:-}
      NETSURV_MAX_UNPACKED_MB: ${NETSURV_MAX_UNPACKED_MB:-}
      NETSURV_MAX_ROWS: ${NETSURV_MAX_ROWS:-}
      NETSURV_MAX_COLUMNS: ${NETSURV_MAX_COLUMNS:-}
      NETSURV_MAX_GROUPS: ${NETSURV_MAX_GROUPS:-}
      NETSURV_MAX_CELLS: ${NETSURV_MAX_CELLS:-}
      NETSURV_MAX_FOLLOW_UP_YEARS: ${NETSURV_MAX_FOLLOW_UP_YEARS:-}
      NETSURV_CACHE_MB: ${NETSURV_CACHE_MB:-}
      NETSURV_HEAVY_JOBS: ${NETSURV_HEAVY_JOBS:-}
      NETSURV_MAX_VISITORS: ${NETSURV_MAX_VISITORS:-}
      NETSURV_MEMORY_MB: ${NETSURV_MEMORY_MB:-}
      NETSURV_VISIT_GRACE_SECONDS: ${NETSURV_VISIT_GRACE_SECONDS:-}
      NETSURV_SIGN_IN_SECONDS: ${NETSURV_SIGN_IN_SECONDS:-}
      NETSURV_THREADS: ${NETSURV_THREADS:-}
      HTTPS_PROXY:
      NO_PROXY:
      SSL_CERT_FILE:
      STREAMLIT_SERVER_COOKIE_SECRET:
    volumes: # The z lets the container read them under SELinux.
      - ./deploy/certificates:/certificates:ro,z
      - ./deploy/life-tables:/life-tables:ro,z
      - ./deploy/secrets:/secrets:ro,z
    read_only: true
    tmpfs:
      - /tmp:size=64m
    mem_limit: 4g
    memswap_limit: 4g # The same as the memory, so that patient data are never swapped to disk.
    ulimits:
      core: 0
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
