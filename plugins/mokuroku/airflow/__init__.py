"""Defines the Airflow DAGs, which only wire the pipeline's steps together."""
