# Integrates the posterior numerically.
_target_: reliafuse.methods.robust.parameter_posterior.quadrature
_kinds_: all
_needs_: [parameter_prior]
_uses_: [stress, extended_family, phase, factor_range]
_formerly_: {modes_differ_at: 0}
modes: auto  # when the roll-up over modes is the answer; or lead, beside, ignore
modes_differ_at: 0.2  # the p-value under which modes of failure lead. It is high, since a needless roll-up costs little
