"""The envelope of belief and plausibility, and its bootstrap."""
