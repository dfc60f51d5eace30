"""Statistics as pure functions of arrays and a random generator."""
