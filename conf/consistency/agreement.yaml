# Fits each source, and tests it against the field by rank sum or log rank.
_target_: reliafuse.methods.common.consistency.agreement
_kinds_: all
significance: 0.05
