"""What is kept outside the store, so that it can be made again: each loaded file, and a journal."""
