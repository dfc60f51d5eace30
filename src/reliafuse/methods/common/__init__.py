"""What any method may use: the options of the first three stages, and checks on an answer."""
