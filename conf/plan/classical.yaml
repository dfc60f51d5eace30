# The plans that use no prior.
_target_: reliafuse.stages.planning.classical
