# Samples the same model as quadrature, in PyMC.
_target_: reliafuse.methods.robust.parameter_posterior.nuts
_needs_: [parameter_prior]
modes: auto  # when the roll-up over modes is the answer; or lead, beside, ignore
draws: 2000  # for each chain
chains: 4
