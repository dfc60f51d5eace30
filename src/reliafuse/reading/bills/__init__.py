"""Bills of materials, environment factors and mission profiles."""
