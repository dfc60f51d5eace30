"""Judges the columns that were given no role by their cells, against the observations that were read."""
