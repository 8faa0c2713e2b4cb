"""The embedded engine: Tantivy, in a folder for each generation."""
