# Borrows everything.
_target_: reliafuse.methods.robust.likelihood_prior.pooled
_needs_: [likelihoods]
_gives_: [parameter_prior]
