"""MARC 21, and JAPAN/MARC as laid out in JAPAN/MARC (M)(S) MARC21フォーマット."""
