# Joins prior sources that pass the rank-sum test against each other.
_target_: reliafuse.methods.mixture_plan.stages.pool
_kinds_: [repair]
significance: 0.05
