# Multiplies a source's times by the factor that the study states, and brings an accelerated test to the use level.
_target_: reliafuse.methods.common.conversion.stated
_kinds_: [repair, life, demand, rate]
_uses_: [factor, stress]
