"""Reads MARC 21 in all its serialisations, and JAPAN/MARC as laid out in JAPAN/MARC (M)(S) MARC21フォーマット."""
