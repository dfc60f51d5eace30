"""What a cell says: a number, a duration, a date or a unit."""
