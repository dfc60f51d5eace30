"""`evidence` (Yang, Wei and Zhou 2025)."""
