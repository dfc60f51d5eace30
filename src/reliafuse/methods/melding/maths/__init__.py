"""Conjugate priors, their melding, and their conflict with the data."""
