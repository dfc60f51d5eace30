"""What `kl_fusion` and `mixture_plan` share: a normal mixture on the mean of log time."""
