"""The stages of `melding`."""
