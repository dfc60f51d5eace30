"""The stages of `similarity`."""
