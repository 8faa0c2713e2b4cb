"""Works out a record's current state from its changes.

These rules do no input or output, and their result never depends on the order in which the changes were loaded.
"""
