# A normal prior on each source's log mean, resampling between the ordered times.
_target_: reliafuse.methods.kl_fusion.resampled_priors.interpolated
_kinds_: [repair]
_gives_: [normals]
_uses_: [log_mean]
resamples: 10000
