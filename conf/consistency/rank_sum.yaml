# As agreement, for methods that need exact repair times.
_target_: reliafuse.methods.common.consistency.rank_sum
_kinds_: [repair]
significance: 0.05
