# Multiplies a source's times by the factor that the study states.
_target_: reliafuse.stages.conversion.stated
_uses_: [factor]
