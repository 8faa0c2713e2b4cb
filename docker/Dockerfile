# Airflow with mokuroku installed. Build from the top of the checkout: docker build -f docker/Dockerfile .
FROM apache/airflow:3.3.2-python3.11

USER root
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ libicu-dev pkg-config \
    && rm -rf /var/lib/apt/lists/* \
    && install --directory --owner airflow --group root --mode 775 /var/lib/mokuroku

USER airflow
COPY --chown=airflow pyproject.toml hatch_build.py README.md LICENSE /tmp/mokuroku/
COPY --chown=airflow plugins /tmp/mokuroku/plugins
COPY --chown=airflow mappings /tmp/mokuroku/mappings
COPY --chown=airflow dags /tmp/mokuroku/dags
RUN pip install --no-cache-dir "apache-airflow==${AIRFLOW_VERSION}" "/tmp/mokuroku[postgresql]"

# Defaults, for the image on its own. Compose mounts the checkout's files over both.
COPY dags /opt/airflow/dags
COPY docker/mokuroku.toml /etc/mokuroku.toml
ENV MOKUROKU_CONFIG=/etc/mokuroku.toml
