# Each source's chosen distribution.
_target_: reliafuse.methods.evidence.fusion.best_fit
_kinds_: [life]
_needs_: [candidates]
_gives_: [distributions]
_uses_: [quantiles, distribution, worth, mean, rate, reliability, error_factor]
