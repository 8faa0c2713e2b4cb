"""Reads DC-NDL (RDF), the format in which NDL Search (国立国会図書館サーチ) gives its records."""
