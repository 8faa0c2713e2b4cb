"""The embedded engine: SQLite FTS5, a file for each generation."""
