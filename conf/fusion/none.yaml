# Borrows nothing.
_target_: reliafuse.methods.robust.likelihood_prior.none
_needs_: [likelihoods]
_gives_: [parameter_prior]
