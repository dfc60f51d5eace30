# Plans nothing.
_target_: reliafuse.plans.planning.none
_kinds_: all
