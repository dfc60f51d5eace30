# Accept, reject or go on after each repair, trial or failure.
_target_: reliafuse.plans.sequential.sequential
_kinds_: all
_uses_: [row_order]
_formerly_: {shape: null}
truncate: null  # the most repairs, trials or total time; by default 1.5 times the fixed test, or twice a short one
hold: prior_weighted  # repairs: the risks that the bounds are set to; or conditional, which takes no credit from the prior
shape: null  # life: the Weibull shape to take as known; by default, from the posterior
