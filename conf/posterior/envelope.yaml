# Fits a distribution to the envelope's midline, with bootstrap intervals.
_target_: reliafuse.methods.evidence.envelope_fit.envelope
_kinds_: [life]
_needs_: [envelope]
candidates: [weibull, normal, lognormal]
points: 30
tail: 0.001  # the probability left outside the points at each end
resamples: 1000
truth: null  # a distribution to measure the fit against, such as {family: normal, mean: 25, sd: 6}
