"""What weighted draws of a life say of the time to come."""
