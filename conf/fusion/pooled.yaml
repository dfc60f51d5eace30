# Borrows everything.
_target_: reliafuse.stages.likelihood_prior.pooled
_needs_: [likelihoods]
_gives_: [parameter_prior]
