# Borrows nothing.
_target_: reliafuse.methods.robust.likelihood_prior.none
_kinds_: all
_needs_: [likelihoods]
_gives_: [parameter_prior, field_alone]
_uses_: [stress, phase]
