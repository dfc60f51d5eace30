# Samples the regression, or integrates the inheritance mixture. Rolls a mission's subsystems up in series.
_target_: reliafuse.methods.similarity.posterior.at_full_similarity
_kinds_: [life]
_needs_: [similarity_model]
_uses_: [mission]
_formerly_: {sampler: nuts, misfit: null}
_simulated_: {sampler: fast, draws: 1000}
sampler: nuts  # or fast: importance sampling on fixed points, with no seed and nothing to compile
draws: 2000  # for each chain of nuts; for fast, the effective draws to reach
chains: 4
misfit: 0.05  # below this p-value of lack of fit, the field data alone answer; null always keeps the regression
