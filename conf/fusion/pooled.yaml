# Borrows everything.
_target_: reliafuse.methods.robust.likelihood_prior.pooled
_kinds_: all
_needs_: [likelihoods]
_gives_: [parameter_prior]
_uses_: [conjugate]
