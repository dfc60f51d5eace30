# Updates each operation by adaptive sampling importance resampling, and mixes them by weight.
_target_: reliafuse.methods.melding.operation_posterior.asir
_kinds_: [repair]
_needs_: [operation_beliefs]
_simulated_: {draws: 2000, pointwise: false}
draws: 10000
pointwise: false  # also give the paper's curve, melded anew at each time
