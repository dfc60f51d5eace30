# Samples the same model as quadrature, in PyMC.
_target_: reliafuse.methods.robust.parameter_posterior.nuts
_needs_: [parameter_prior]
_formerly_: {modes_differ_at: 0}
modes: auto  # when the roll-up over modes is the answer; or lead, beside, ignore
modes_differ_at: 0.2  # the p-value under which modes of failure lead. It is high, since a needless roll-up costs little
draws: 2000  # for each chain
chains: 4
