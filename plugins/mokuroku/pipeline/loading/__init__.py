"""A source or a path → deliveries in the store: reading, holding, withdrawing, snapshots."""
