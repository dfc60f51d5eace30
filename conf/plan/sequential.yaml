# Accept, reject or go on after each repair.
_target_: reliafuse.stages.odds_plans.sequential
_kinds_: [repair]
_needs_: [location_prior]
truncate: null  # the most repairs; by default, half as many again as the fixed plan
