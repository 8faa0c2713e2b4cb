"""The entry, the plan and the engine interface, and the two engines behind it."""
