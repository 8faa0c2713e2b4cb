"""Supplier folders and servers → the archive."""
