"""The shapes of everything that enters or passes between stages."""
