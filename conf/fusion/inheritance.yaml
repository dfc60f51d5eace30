# Mixes each source's posterior with a uniform prior, taking its similarity as the inheritance factor.
_target_: reliafuse.methods.similarity.models.inheritance
_kinds_: [life]
_needs_: [similarity]
_gives_: [similarity_model]
