"""Measures mokuroku: `evaluate` for search quality, `speed` for throughput and latency.

`lint_documents` and `work_groups` list results on the public corpus for a person to review.
"""
