# Multiplies a source's times by the factor that the study states.
_target_: reliafuse.pipeline.options.conversion.stated
_uses_: [factor]
