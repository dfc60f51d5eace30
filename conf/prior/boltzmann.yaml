# A normal prior on each source's log mean, resampling from a fitted sigmoid.
_target_: reliafuse.stages.log_mean.normal_priors.boltzmann
_kinds_: [repair]
_gives_: [normals]
_uses_: [log_mean]
resamples: 10000
