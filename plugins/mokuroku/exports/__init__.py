"""Writes documents in the formats that other programs read, as streams of bytes and with no I/O of its own."""
