"""Serves the read-only search API, the reference page, OpenSearch and SRU."""
