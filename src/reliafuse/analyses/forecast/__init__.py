"""The key `forecast`: failures to come, spares, remaining lives and the age at which to replace."""
