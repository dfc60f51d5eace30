"""`mixture_plan` (Zhang and Feng 2010)."""
