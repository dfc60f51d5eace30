# Leaves every time as it is.
_target_: reliafuse.methods.common.conversion.none
_kinds_: all
