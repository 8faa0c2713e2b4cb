"""Keeps every loaded file and a journal outside the store, so that a lost store can be rebuilt from them."""
