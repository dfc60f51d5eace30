# Fits a distribution to the envelope's midline. The intervals count the sources as far as they agree.
_target_: reliafuse.methods.evidence.envelope_fit.envelope
_kinds_: [life]
_needs_: [envelope]
_formerly_: {interval: refits}
_simulated_: {resamples: 200}
candidates: [weibull, normal, lognormal]
points: 30
tail: 0.001  # the probability left outside the points at each end
interval: agreement  # or refits: the bootstrap band of the fit, which does not keep its level
resamples: 1000  # for that band
truth: null  # a distribution to measure the fit against, such as {family: normal, mean: 25, sd: 6}
