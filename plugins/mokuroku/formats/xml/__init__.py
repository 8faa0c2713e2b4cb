"""Parses XML as a stream and opens OAI-PMH and SRU envelopes, for the MARCXML and DC-NDL readers."""
