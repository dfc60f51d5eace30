"""The study file, and a snapshot of the files that it names."""
