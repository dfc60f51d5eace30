"""`kl_fusion` (Zhou, Xu and Wang 2023)."""
