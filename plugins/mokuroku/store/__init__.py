"""The store is the truth: every change ever delivered. An index can always be rebuilt from it."""
