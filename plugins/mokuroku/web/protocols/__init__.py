"""Serves OpenSearch and SRU to clients written for NDL Search and for other library systems."""
