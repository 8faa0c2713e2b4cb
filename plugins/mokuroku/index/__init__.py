"""Builds index entries, describes searches as plans, and runs them on Elasticsearch or on the embedded engine."""
