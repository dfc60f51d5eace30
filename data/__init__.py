"""Example studies, one folder each."""
