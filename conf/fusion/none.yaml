# Borrows nothing.
_target_: reliafuse.stages.robust.likelihood_prior.none
_needs_: [likelihoods]
_gives_: [parameter_prior]
