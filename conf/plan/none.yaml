# Plans nothing.
_target_: reliafuse.stages.planning.none
