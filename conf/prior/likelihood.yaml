# Each source's own likelihood.
_target_: reliafuse.methods.robust.likelihood_prior.likelihood
_gives_: [likelihoods]
_uses_: [credibility, quantiles, distribution, worth]
shape: null  # a Weibull shape to take as known
