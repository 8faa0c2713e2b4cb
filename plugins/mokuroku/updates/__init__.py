"""The changes of a record → its current state. Pure: the result never depends on the order of the changes."""
