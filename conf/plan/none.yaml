# Plans nothing.
_target_: reliafuse.stages.plans.planning.none
