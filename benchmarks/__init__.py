"""Measures mokuroku: `evaluate` for search quality, `speed` for throughput and latency.

`search_speed` times the searches of a home that is already loaded.
`lint_documents` and `work_groups` list results on the public corpus for a person to review.
"""
