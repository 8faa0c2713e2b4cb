"""The steps: load, publish, rebuild, verify. The command line, the DAGs and Python programs all run these."""
