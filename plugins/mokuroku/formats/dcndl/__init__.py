"""DC-NDL (RDF), in which NDL Search (国立国会図書館サーチ) gives its records."""
