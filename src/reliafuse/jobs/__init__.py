"""What each command does, apart from the engine that runs it."""
