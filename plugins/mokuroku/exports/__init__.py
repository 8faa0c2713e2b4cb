"""Documents → the files that other programs read. Pure, and streamed."""
