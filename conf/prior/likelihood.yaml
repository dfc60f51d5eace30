# Each source's own likelihood.
_target_: reliafuse.methods.robust.likelihood_prior.likelihood
_kinds_: all
_gives_: [likelihoods]
_uses_: [credibility, quantiles, distribution, worth, mean, rate, reliability, error_factor, beta, gamma, entry, stress, degradation, extended_family]
_formerly_: {shapes: none, open_ends: false, shape_weights: [[-1, 0.02], [0, 0.2], [1, 0.53], [2, 0.25]]}
shape: null  # a Weibull shape to take as known
shapes: auto  # of repair times, to average over unless a family is stated; or none, or a list of Prentice's Q
shape_weights: [[-1, 0.02], [0, 0.2], [1, 0.53], [2, 0.25]]  # under auto, each Q with its prior weight; chosen on real logs
open_ends: true  # gives a one-sided bound where the upper end would come from the prior alone
