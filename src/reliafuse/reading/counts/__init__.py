"""From tables of trials, exposures and histories to observations."""
