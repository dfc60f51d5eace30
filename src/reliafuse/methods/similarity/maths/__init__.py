"""Bills of materials, and lives regressed on their similarity."""
