"""The envelope of belief and plausibility, its bootstrap, and the draws behind the intervals."""
