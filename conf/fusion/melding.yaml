# Pools the operations' priors with the system's, and mixes in a vague prior where the field conflicts.
_target_: reliafuse.methods.melding.fusion.melding
_kinds_: [repair]
_needs_: [two_levels]
_gives_: [operation_beliefs]
_formerly_: {samples: 10000}
_simulated_: {draws: 2000, samples: 1000}
time: null  # at which to meld; by default, the requirement's `at`, or else the system prior's median
pooling: 0.5  # the exponent of the operations' prior; at 1 the system level has no say
threshold: 0.05  # a conflict measure below this is a conflict
psi: null  # the weight on the vague prior; by default, the least that removes the conflict
draws: 10000  # in each round of sampling
samples: 10000  # simulated field tests behind each conflict measure
