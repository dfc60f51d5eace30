"""`robust`, and its baselines `field_only` and `pooled`."""
