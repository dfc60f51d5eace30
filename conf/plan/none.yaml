# Plans nothing.
_target_: reliafuse.plans.planning.none
_kinds_: [repair, life, demand, rate]
