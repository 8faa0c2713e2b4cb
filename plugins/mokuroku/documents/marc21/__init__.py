"""MARC 21 and JAPAN/MARC → documents."""
