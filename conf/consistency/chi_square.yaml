# As rank_sum, with Pearson's test of each source's lognormal fit.
_target_: reliafuse.methods.mixture_plan.stages.chi_square
_kinds_: [repair]
significance: 0.05
