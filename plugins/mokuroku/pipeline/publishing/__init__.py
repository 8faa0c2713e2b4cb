"""Sends the store's documents to an index, and rebuilds and verifies that index."""
