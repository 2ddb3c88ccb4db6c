services:
  dashboard:
    build: .
    ports:
      - "127.0.0.1:8501:8501" # Put a proxy with TLS in front: see deploy/nginx.conf.
    environment:
      NETSURV_RATETABLES: /life-tables
    volumes:
      - ./deploy/life-tables:/life-tables:ro
    read_only: true
    tmpfs:
      - /tmp:size=64m
    mem_limit: 4g
    memswap_limit: 4g # The same as the memory, so that patient data are never swapped to disk.
    cpus: 2
    ulimits:
      core: 0
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
