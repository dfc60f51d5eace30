# Integrates the posterior numerically.
_target_: reliafuse.methods.robust.parameter_posterior.quadrature
_kinds_: all
_needs_: [parameter_prior]
_uses_: [stress, extended_family, phase, factor_range]
modes: auto  # when the roll-up over modes is the answer; or lead, beside, ignore
