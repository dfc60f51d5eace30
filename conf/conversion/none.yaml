# Leaves every time as it is.
_target_: reliafuse.pipeline.options.conversion.none
_kinds_: [repair, life, demand, rate]
