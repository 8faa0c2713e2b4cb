# Elasticsearch's roles. The names follow the setting `index`.
mokuroku_publisher:
  indices:
    - {names: [mokuroku-*], privileges: [read, write, manage]}
mokuroku_searcher:
  indices:
    - {names: [mokuroku-*], privileges: [read, view_index_metadata]}
