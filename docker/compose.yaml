# Airflow, PostgreSQL and Elasticsearch on one machine. docs/deploying.md shows how to make the .env file.
name: mokuroku

x-build: &build {context: .., dockerfile: docker/Dockerfile}

x-health: &health {interval: 30s, timeout: 30s, retries: 5, start_period: 60s}

x-airflow: &airflow
  build: *build
  restart: unless-stopped
  environment:
    AIRFLOW__CORE__EXECUTOR: LocalExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://airflow-api:8080/execution/
    AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?set it in docker/.env}
    AIRFLOW__API__SECRET_KEY: ${AIRFLOW_API_SECRET:?set it in docker/.env}
    AIRFLOW__CORE__FERNET_KEY: ${AIRFLOW_FERNET_KEY:?set it in docker/.env}
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${AIRFLOW_DB_PASSWORD:?set it in docker/.env}@postgres/airflow
    MOKUROKU_DB_URL: postgresql://mokuroku:${STORE_PASSWORD:?set it in docker/.env}@postgres/mokuroku
    MOKUROKU_ES_URL: http://elasticsearch:9200
    MOKUROKU_ES_USERNAME: mokuroku_publisher
    MOKUROKU_ES_PASSWORD: ${PUBLISHER_PASSWORD:?set it in docker/.env}
  volumes:
    - ./mokuroku.toml:/etc/mokuroku.toml:ro
    - ../dags:/opt/airflow/dags:ro
    - ./drop:/drop:ro
    - archive:/var/lib/mokuroku
    - logs:/opt/airflow/logs
  depends_on:
    migrate: {condition: service_completed_successfully}
    elasticsearch: {condition: service_healthy}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      AIRFLOW_DB_PASSWORD: ${AIRFLOW_DB_PASSWORD:?set it in docker/.env}
      STORE_PASSWORD: ${STORE_PASSWORD:?set it in docker/.env}
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - ./databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
      - postgres:/var/lib/postgresql/data
    healthcheck: {test: pg_isready --host 127.0.0.1 --username postgres, interval: 5s, retries: 30}

  elasticsearch:
    image: elasticsearch:8.19.6
    command: [bash, /usr/local/bin/with-accounts.sh]
    restart: unless-stopped
    environment:
      discovery.type: single-node
      xpack.security.enabled: "true"
      xpack.security.http.ssl.enabled: "false"  # it is reached only on Compose's own network
      ES_JAVA_OPTS: -Xms2g -Xmx2g
      ELASTIC_PASSWORD: ${ELASTIC_PASSWORD:?set it in docker/.env}
      PUBLISHER_PASSWORD: ${PUBLISHER_PASSWORD:?set it in docker/.env}
      SEARCHER_PASSWORD: ${SEARCHER_PASSWORD:?set it in docker/.env}
    volumes:
      - ./with-accounts.sh:/usr/local/bin/with-accounts.sh:ro
      - ./roles.yml:/usr/share/elasticsearch/config/roles.yml:ro
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      test: curl --fail --silent --user "mokuroku_searcher:$$SEARCHER_PASSWORD" "http://127.0.0.1:9200/mokuroku-*/_alias"
      interval: 5s
      retries: 60

  migrate:
    <<: *airflow
    command: db migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  airflow-api:
    <<: *airflow
    command: api-server
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      <<: *health
      test: curl --fail --silent http://127.0.0.1:8080/api/v2/monitor/health

  airflow-scheduler:
    <<: *airflow
    command: scheduler
    healthcheck:
      <<: *health
      test: airflow jobs check --job-type SchedulerJob --local

  airflow-dag-processor:
    <<: *airflow
    command: dag-processor
    healthcheck:
      <<: *health
      test: airflow jobs check --job-type DagProcessorJob --local

  # It faces the readers, so it has no store, no archive and no right to write.
  search:
    build: *build
    restart: unless-stopped
    init: true
    entrypoint: [mokuroku]
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      MOKUROKU_ES_URL: http://elasticsearch:9200
      MOKUROKU_ES_USERNAME: mokuroku_searcher
      MOKUROKU_ES_PASSWORD: ${SEARCHER_PASSWORD:?set it in docker/.env}
    volumes:
      - ./mokuroku.toml:/etc/mokuroku.toml:ro
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      elasticsearch: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: curl --fail --silent http://127.0.0.1:8000/api/health

volumes:
  archive:
  elasticsearch:
  logs:
  postgres:
