# The plans that use no prior.
_target_: reliafuse.plans.planning.classical
_kinds_: all
units: null  # life: units that share the total time
hours: null  # life: the most that each runs; by default, the limit
failures: null  # life: allowed; by default, the fewest that hold both risks
