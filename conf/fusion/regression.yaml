# Joins the sources by a Weibull regression on their similarity.
_target_: reliafuse.methods.similarity.models.regression
_kinds_: [life]
_needs_: [similarity, coefficient_prior]
_gives_: [similarity_model]
