# Airflow, PostgreSQL and Elasticsearch on one machine. docs/operating.md shows how to make the .env file.
name: mokuroku

x-airflow: &airflow
  build: {context: .., dockerfile: docker/Dockerfile}
  restart: unless-stopped
  environment:
    AIRFLOW__CORE__EXECUTOR: LocalExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://airflow-api:8080/execution/
    AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?set it in docker/.env}
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg://airflow:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/airflow
    MOKUROKU_DB_URL: postgresql://airflow:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/mokuroku
    MOKUROKU_ES_URL: http://elasticsearch:9200
    MOKUROKU_ES_USERNAME: elastic
    MOKUROKU_ES_PASSWORD: ${ELASTIC_PASSWORD:?set it in docker/.env}
  volumes:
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
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - ./databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
      - postgres:/var/lib/postgresql/data
    healthcheck: {test: pg_isready --host 127.0.0.1 --username airflow, interval: 5s, retries: 30}

  elasticsearch:
    image: elasticsearch:8.19.6
    restart: unless-stopped
    environment:
      discovery.type: single-node
      xpack.security.enabled: "true"
      xpack.security.http.ssl.enabled: "false"  # it is reached only on Compose's own network
      ES_JAVA_OPTS: -Xms2g -Xmx2g
      ELASTIC_PASSWORD: ${ELASTIC_PASSWORD:?set it in docker/.env}
    volumes:
      - elasticsearch:/usr/share/elasticsearch/data
    healthcheck:
      test: curl --fail --silent --user "elastic:$$ELASTIC_PASSWORD" http://127.0.0.1:9200/_cluster/health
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

  airflow-scheduler:
    <<: *airflow
    command: scheduler

  airflow-dag-processor:
    <<: *airflow
    command: dag-processor

volumes:
  archive:
  elasticsearch:
  logs:
  postgres:
