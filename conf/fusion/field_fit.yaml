# Pei's second comparator: each operation fitted to its field times alone.
_target_: reliafuse.methods.melding.comparators.field_fit
_kinds_: [repair]
_needs_: [two_levels]
_gives_: [operation_beliefs]
