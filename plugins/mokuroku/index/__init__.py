"""One interface, two engines, and the query model that both run."""
