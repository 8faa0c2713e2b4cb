"""Gives Airflow a daily DAG for each source in mokuroku.toml, and the backfill, rebuild, verify and decide DAGs."""

from mokuroku.airflow.factory import make_dags

# Without a path, MOKUROKU_CONFIG names the file. Alerts go in default_args, as on_failure_callback.
dags = make_dags(config=None, default_args={})
globals().update({dag.dag_id: dag for dag in dags})
