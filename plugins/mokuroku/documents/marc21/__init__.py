"""Maps MARC 21 records, JAPAN/MARC among them, to documents."""
