# Units that must all survive, at a known Weibull shape.
_target_: reliafuse.plans.life_plans.zero_failure
_kinds_: [life]
units: null  # by default, the fewest
hours: null  # by default, the limit, or the shortest for the stated units
shape: null  # by default, from the posterior
