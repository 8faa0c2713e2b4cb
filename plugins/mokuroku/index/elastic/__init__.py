"""Implements the production engine, on Elasticsearch 8 or 9 without any plugin."""
