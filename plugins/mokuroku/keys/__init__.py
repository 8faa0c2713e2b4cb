"""Text → normalised, kana, romaji and sort keys. Data and queries pass through the same functions."""
