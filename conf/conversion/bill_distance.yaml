# Rates each source by the distance between its bill of materials and the field's, unless its similarity is stated.
_target_: reliafuse.methods.similarity.factors.bill_distance
_kinds_: [life]
_needs_: [subsystems]
_gives_: [similarity]
_uses_: [similarity, bom]
solver: nearest  # or mip: the paper's programme in PuLP, which gives the same distance
