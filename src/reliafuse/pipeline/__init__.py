"""The case, its config, the seven stages and the result."""
