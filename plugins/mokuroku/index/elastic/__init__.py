"""The production engine: Elasticsearch 8 or 9, with nothing but its core."""
