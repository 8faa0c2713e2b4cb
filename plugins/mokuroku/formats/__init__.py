"""Parses the bytes of a delivery into changes. Readers stream, and do no I/O beyond the stream they are given."""
