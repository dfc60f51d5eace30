# A conjugate prior for each operation, and a lognormal one for the system.
_target_: reliafuse.methods.melding.operation_priors.conjugate
_kinds_: [repair]
_gives_: [two_levels]
_uses_: [quantiles, distribution, worth]
moments: true  # match the history's moments where that is possible; false always discounts
worth: 1.0  # the observations that a discounted history's mean counts as; a moment prior's counts as 1
system: null  # the sources whose rows are the system level; by default, prior rows that name no mode
system_prior: null  # in place of those rows, such as {log_mean: 3.22, worth: 1, degrees: 13.06, squares: 1.97}
