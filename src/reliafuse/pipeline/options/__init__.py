"""The options of the first three stages that any method may pick."""
