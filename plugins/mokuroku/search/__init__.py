"""Searching as a front end needs it: pages, facets, suggestions and highlights, on either engine."""
