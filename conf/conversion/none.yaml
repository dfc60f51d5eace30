# Leaves every time as it is.
_target_: reliafuse.stages.conversion.none
