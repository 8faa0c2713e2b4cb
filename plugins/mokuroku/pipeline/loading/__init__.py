"""Loads deliveries into the store from paths and sources, and holds, releases and withdraws them."""
