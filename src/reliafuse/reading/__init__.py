"""Turns users' files into validated tables."""
