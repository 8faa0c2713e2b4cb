"""Looking after a catalogue: status, check and backup."""
