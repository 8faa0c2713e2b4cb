"""Reads a list of copies (蔵書リスト) as a spreadsheet saves it."""
