# Pei's first comparator: a lognormal fitted to the system-level times alone.
_target_: reliafuse.methods.melding.comparators.system_fit
_kinds_: [repair]
_needs_: [two_levels]
_gives_: [operation_beliefs]
