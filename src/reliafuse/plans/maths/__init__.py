"""Test plans and their risks."""
