# Samples the regression by NUTS, or integrates the inheritance mixture. Rolls a mission's subsystems up in series.
_target_: reliafuse.methods.similarity.posterior.at_full_similarity
_kinds_: [life]
_needs_: [similarity_model]
_uses_: [mission]
draws: 2000  # for each chain
chains: 4
