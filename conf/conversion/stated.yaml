# Multiplies a source's times by the factor that the study states, and brings an accelerated test to the use level.
_target_: reliafuse.methods.common.conversion.stated
_kinds_: all
_uses_: [factor, stress]
