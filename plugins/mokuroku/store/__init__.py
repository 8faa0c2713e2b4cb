"""Stores every change that was ever delivered, in SQLite or PostgreSQL. An index can always be rebuilt from it."""
