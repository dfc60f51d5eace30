# Integrates the posterior numerically.
_target_: reliafuse.methods.robust.parameter_posterior.quadrature
_kinds_: [repair, life, demand, rate]
_needs_: [parameter_prior]
modes: auto  # when the roll-up over modes is the answer; or lead, beside, ignore
