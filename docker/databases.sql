-- Runs once, on an empty volume. Each account owns one database, and cannot enter the other.
\getenv airflow_password AIRFLOW_DB_PASSWORD
\getenv store_password STORE_PASSWORD

CREATE ROLE airflow LOGIN PASSWORD :'airflow_password';
CREATE ROLE mokuroku LOGIN PASSWORD :'store_password';
CREATE DATABASE airflow OWNER airflow ENCODING 'UTF8' TEMPLATE template0;
CREATE DATABASE mokuroku OWNER mokuroku ENCODING 'UTF8' TEMPLATE template0;
REVOKE ALL ON DATABASE airflow, mokuroku FROM PUBLIC;
