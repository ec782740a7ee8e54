# The service with PostgreSQL, Prometheus and Grafana on one host. See docs/deployment.md.

x-fmea: &fmea
  build: ..
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    FMEA_DATABASE_URL: postgresql://fmea@postgres/fmea
    FMEA_WORKERS: "2"
    # Kept out of the URL, where it would need percent-encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
  depends_on:
    postgres:
      condition: service_healthy

services:
  fmea:
    <<: *fmea
    init: true
    ports: ["127.0.0.1:8000:8000"]
    restart: unless-stopped
    stop_grace_period: 70s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: fmea
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fmea]
      interval: 5s
      retries: 24
    restart: unless-stopped
    shm_size: 256mb
    volumes: ["postgres:/var/lib/postgresql/data"]

  # /metrics needs a key. This makes one at the first start, and leaves it for Prometheus.
  metrics-key:
    <<: *fmea
    entrypoint: [sh, -ec]
    command:
      - |
        test -s prometheus.key && exit
        fmea keys revoke prometheus 2>/dev/null || true
        fmea keys create prometheus --scope read > prometheus.key
    healthcheck:
      disable: true
    volumes: ["metrics-key:/data"]

  # Its port is not published: it asks for no credentials, and the metrics name registers.
  prometheus:
    image: prom/prometheus:v3.5.0
    depends_on:
      metrics-key:
        condition: service_completed_successfully
    restart: unless-stopped
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics-key:/run/fmea:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for Grafana}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fmea.json
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/fmea.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/fmea.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/fmea.json:ro
      - grafana:/var/lib/grafana

volumes:
  grafana:
  metrics-key:
  postgres:
  prometheus:
