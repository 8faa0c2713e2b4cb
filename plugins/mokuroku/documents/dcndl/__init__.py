"""Maps DC-NDL records, the RDF that NDL Search serves, to documents."""
