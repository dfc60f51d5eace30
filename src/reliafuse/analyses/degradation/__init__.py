"""Measured wear, drift or crack growth, as lives."""
