"""What a reader typed → plans → a page, with its facets, suggestions and highlights, on either engine."""
