"""The stages of `robust` and its baselines."""
