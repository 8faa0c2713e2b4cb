"""Tells what a record is now, and how each delivered change brought that about."""
