"""A system: its blocks' draws joined by its structure. Only a system's study imports this."""
