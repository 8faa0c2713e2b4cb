"""Maps a document from any source to a plain MARC 21 record."""
