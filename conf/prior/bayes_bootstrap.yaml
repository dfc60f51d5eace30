# A normal prior on each source's log mean, from the Bayesian bootstrap.
_target_: reliafuse.methods.kl_fusion.resampled_priors.bayes_bootstrap
_kinds_: [repair]
_gives_: [normals]
_uses_: [log_mean]
resamples: 10000
