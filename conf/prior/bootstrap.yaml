# A normal prior on each source's log mean, from the bootstrap.
_target_: reliafuse.methods.kl_fusion.resampled_priors.bootstrap
_kinds_: [repair]
_gives_: [normals]
_uses_: [log_mean]
resamples: 10000
