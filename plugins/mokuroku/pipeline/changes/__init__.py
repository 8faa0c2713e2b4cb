"""Lists what has changed in the catalogue, since a position in the sequence or by one delivery."""
