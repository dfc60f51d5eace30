"""The stages of `evidence`."""
