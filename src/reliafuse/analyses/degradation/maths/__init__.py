"""The fit of degradation paths, and the times at which they reach a threshold."""
