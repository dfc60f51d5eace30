"""What `robust` learns from earlier phases: how each source carried over into the phase that is judged."""
