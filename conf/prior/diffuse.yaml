# Normal priors on the coefficients of the regression on similarity.
_target_: reliafuse.methods.similarity.models.diffuse
_kinds_: [life]
_needs_: [similarity]
_gives_: [coefficient_prior]
mean: 0  # one number, or a list for alpha1, beta1, alpha2 and beta2
sd: 100  # likewise
