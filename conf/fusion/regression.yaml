# Joins the sources by a Weibull regression on their similarity.
_target_: reliafuse.methods.similarity.models.regression
_kinds_: [life]
_needs_: [similarity, coefficient_prior]
_gives_: [similarity_model]
_formerly_: {reference_time: 1}
reference_time: null  # that times are divided by; by default the geometric mean failure time. 1 is the paper's form
