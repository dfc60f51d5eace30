# Rates each source by the share of parts that it has in common with the field, unless its similarity is stated.
_target_: reliafuse.methods.similarity.factors.jaccard
_kinds_: [life]
_needs_: [subsystems]
_gives_: [similarity]
_uses_: [similarity, bom]
