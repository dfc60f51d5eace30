# Borrows everything.
_target_: reliafuse.methods.robust.likelihood_prior.pooled
_kinds_: [repair, life, demand, rate]
_needs_: [likelihoods]
_gives_: [parameter_prior]
