# A total test time from a gamma prior on a constant failure rate.
_target_: reliafuse.plans.life_plans.gamma_prior
_kinds_: [life]
a: null  # the prior's shape; by default, matched to the posterior
b: null  # its rate, a time
units: null  # that share the total time; by default, each runs for about the limit
failures: null  # allowed; by default, the fewest that hold the producer's risk
