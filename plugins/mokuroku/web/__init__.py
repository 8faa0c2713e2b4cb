"""The read-only search API, and the reference page built on the same searches."""
