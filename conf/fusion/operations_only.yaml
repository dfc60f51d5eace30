# Pei's third comparator: as melding, without the system level.
_target_: reliafuse.methods.melding.fusion.operations_only
_kinds_: [repair]
_needs_: [two_levels]
_gives_: [operation_beliefs]
_formerly_: {samples: 10000}
_simulated_: {draws: 2000, samples: 1000}
threshold: 0.05  # a conflict measure below this is a conflict
psi: null  # the weight on the vague prior; by default, the least that removes the conflict
draws: 10000
samples: 10000  # simulated field tests behind each conflict measure
