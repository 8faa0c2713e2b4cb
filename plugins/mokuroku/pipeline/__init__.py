"""Runs the steps that the command line, the DAGs and Python programs share: load, publish, rebuild and verify."""
