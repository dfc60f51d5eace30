"""From tables to observations."""
