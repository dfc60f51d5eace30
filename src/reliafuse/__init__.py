"""Judge equipment from few field observations and related data."""
