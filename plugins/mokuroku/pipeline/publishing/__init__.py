"""The store → an index: workers, publish, rebuild, verify."""
