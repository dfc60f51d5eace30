"""Hydra configuration: a group for each stage, and the method presets."""
