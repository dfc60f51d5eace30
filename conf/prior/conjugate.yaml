# A conjugate prior for each operation, and a lognormal one for the system.
_target_: reliafuse.methods.melding.operation_priors.conjugate
_kinds_: [repair]
_gives_: [two_levels]
_uses_: [quantiles, distribution, worth, mean, rate, reliability, error_factor]
moments: false  # true is the paper's prior, from the history's moments, which expects too little spread
worth: 0.25  # the observations that a discounted history's mean counts as; at least 1 under two field times
system: null  # the sources whose rows are the system level; by default, prior rows that name no mode
system_prior: null  # in place of those rows, such as {log_mean: 3.22, worth: 1, degrees: 13.06, squares: 1.97}
