# Scales each mode of a source to the field's mean, and drops a source that still disagrees.
_target_: reliafuse.methods.kl_fusion.mean_ratio.mean_ratio
_kinds_: [repair]
significance: 0.05
without_mode: keep  # or convert: treat rows that name no mode as one mode
