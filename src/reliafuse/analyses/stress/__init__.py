"""Accelerated tests in a study: their rows, their conversion to the use level, and what the result says of them."""
