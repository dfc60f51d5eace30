# A normal prior with the mean and variance of each source's log times.
_target_: reliafuse.methods.mixture_plan.stages.normal
_kinds_: [repair]
_gives_: [normals]
_uses_: [log_mean]
variance_of: times  # as the paper has it; or mean, which is smaller by the sample size
