# Weighs each normal prior by its closeness to the field's.
_target_: reliafuse.methods.kl_fusion.fusion.symmetric_kl
_kinds_: [repair]
_needs_: [normals]
_gives_: [mixture, location_prior]
_uses_: [weight]
approximate: true  # replace the mixture by one normal if it passes the paper's test
tolerance: 0.1  # of that test, as a share of the peak density
