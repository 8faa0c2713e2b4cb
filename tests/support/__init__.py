"""What the tests are built from: records, catalogues and real servers."""
