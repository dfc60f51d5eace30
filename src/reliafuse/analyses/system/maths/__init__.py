"""The chance that a block diagram works."""
