"""A current record and what it links to → its search document. Pure."""
