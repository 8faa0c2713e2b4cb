"""A document from any source → a plain MARC 21 record."""
