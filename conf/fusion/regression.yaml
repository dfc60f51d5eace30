# Joins the sources by a Weibull regression on their similarity.
_target_: reliafuse.stages.similarity.models.regression
_kinds_: [life]
_needs_: [similarity, coefficient_prior]
_gives_: [similarity_model]
