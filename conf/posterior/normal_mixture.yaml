# Updates a normal mixture on the log mean.
_target_: reliafuse.methods.log_mean.normal_posterior.posterior
_kinds_: [repair]
_needs_: [mixture]
log_variance: null  # of one repair time; by default, pooled within the sources
