# A fixed number of repairs, judged by posterior odds.
_target_: reliafuse.plans.odds_plans.posterior_odds
_kinds_: [repair]
_needs_: [location_prior]
cut: odds  # accept up to even posterior odds, as in the paper; or risks, at a threshold that holds both risks
