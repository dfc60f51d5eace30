# Accept, reject or go on after each repair.
_target_: reliafuse.plans.odds_plans.sequential
_kinds_: [repair]
_needs_: [location_prior]
_uses_: [row_order]  # of the field's rows, so to sort them is a change of the data
truncate: null  # the most repairs; by default, half as many again as the fixed plan
hold: prior_weighted  # the risks that the bounds are set to; or conditional, which takes no credit from the prior
