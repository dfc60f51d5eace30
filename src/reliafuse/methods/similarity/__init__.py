"""`similarity` (Hao and Pei 2025)."""
