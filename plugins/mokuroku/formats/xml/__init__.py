"""What the XML formats share: encodings, safe streaming, and the envelopes of OAI-PMH and SRU."""
