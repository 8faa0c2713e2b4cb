"""Makes the normalised, kana, romaji and sort keys of a text. Data and queries pass through the same functions."""
