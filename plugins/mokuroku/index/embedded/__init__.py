"""Implements the embedded engine, on Tantivy, with a folder for each generation of the index."""
