# PostgreSQL, the worker, Prometheus and Grafana on one machine. Run ./make-secrets first; see docs/deployment.md.
x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
      DFM_DATABASE_PASSWORD_FILE: /run/secrets/dfm_password
    secrets: [postgres_password, dfm_password]
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./create-database.sql:/docker-entrypoint-initdb.d/create-database.sql:ro
    ports: ["127.0.0.1:${DFM_POSTGRES_PORT:-5432}:5432"]
    healthcheck:
      # Over TCP, which is closed while the server is first set up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=dfm]
      interval: 5s
      retries: 12

  worker:
    <<: *confined
    build: ../..
    command: [worker, /pipelines]
    environment:
      DFM_DATABASE: Host=postgres;Database=dfm;Username=dfm
      DFM_DATABASE_PASSWORD_FILE: /run/secrets/dfm_password
      DFM_PAGES: "off"
    secrets: [dfm_password]
    volumes:
      - ${DFM_PIPELINES:-../../examples/simulated}:/pipelines:ro
    mem_limit: 1g
    stop_grace_period: 15s
    depends_on:
      postgres:
        condition: service_healthy

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    volumes:
      - prometheus:/prometheus
      - ../prometheus:/etc/prometheus:ro
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dfm.json
    secrets: [grafana_password]
    tmpfs: [/tmp]
    volumes:
      - grafana:/var/lib/grafana
      - ../grafana/datasource.yaml:/etc/grafana/provisioning/datasources/dfm.yaml:ro
      - ../grafana/provider.yaml:/etc/grafana/provisioning/dashboards/dfm.yaml:ro
      - ../grafana/dashboard.json:/etc/grafana/dashboards/dfm.json:ro
    ports: ["127.0.0.1:3000:3000"]

secrets:
  postgres_password:
    file: secrets/postgres_password
  dfm_password:
    file: secrets/dfm_password
  grafana_password:
    file: secrets/grafana_password

volumes:
  postgres:
  prometheus:
  grafana:
