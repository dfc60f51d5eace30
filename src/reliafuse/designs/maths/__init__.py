"""The mathematics of fixed and sequential tests."""
