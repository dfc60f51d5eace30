"""The stages of `kl_fusion` and `mixture_plan`, which put a normal mixture on the mean of log time."""
