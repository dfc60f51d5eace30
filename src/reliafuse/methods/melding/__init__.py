"""`melding` (Pei, Hao and Gao 2025)."""
