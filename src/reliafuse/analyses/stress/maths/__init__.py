"""Accelerated life tests: the laws, the fit across levels, and the test as a source at the use level."""
