# Weighs each normal prior by how near its times lie to the grand mean.
_target_: reliafuse.methods.mixture_plan.stages.dispersion
_kinds_: [repair]
_needs_: [normals]
_gives_: [mixture, location_prior]
_uses_: [weight]
