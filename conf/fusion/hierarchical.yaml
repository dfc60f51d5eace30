# The sources' predictive prior, mixed with a wide one.
_target_: reliafuse.methods.robust.likelihood_prior.hierarchical
_kinds_: all
_needs_: [likelihoods]
_gives_: [parameter_prior, location_prior]
_uses_: [stress, kind_defaults, phase, factor_range]
_formerly_: {field_power: 1, power_halfway: 60, common_location: null, half_normal: false, shape_power: 0.7,
  mode_location: 0.4, mode_spread: 0.2, mode_shift_power: 0.75, full_doubt: false, predict_as_borrowed: false,
  record_weight: 0.9, least_siblings: 3, phase_shift: 1.0, phase_stray: 0.5, lead_lasts: 0.5, record_break: 0.95}
weight: null  # the prior probability that the sources apply; by default 0.3, or 0.15 for trials
location_heterogeneity: 1.0  # scale of the half-t prior on the sd between sources, in spreads
spread_heterogeneity: 0.2  # the same for log spread
wide_location: 1.75  # scale of the wide Student t on location, in spreads, before the field's own is added
wide_spread: 0.8  # scale of the wide Student t on log spread
field_power: null  # of the field's likelihood while events are few; by default by kind, or 1 if a family is stated
power_halfway: 60  # the field events at which that power is halfway back to one
common_location: null  # [mean, sd] of a normal prior on the sources' common location; by default flat, or [2, 3] for trials
half_normal: false  # true gives the sd of location between sources a half-normal prior
shape_power: 0.7  # of the sources' evidence on the shape of repair times: siblings' shapes are alike, but not equal
mode_location: 0.4  # sd, in spreads, of one mode's deviation from the drift that all modes share
mode_spread: 0.2  # the same for log spread
mode_shift_power: 0.75  # of the evidence on that drift, which a few times in each mode overstate
full_doubt: true  # sources that do not apply raise no bound, however few the field's failures
predict_as_borrowed: true  # with no field rows, answer as if the sources apply; false mixes in the wide part
# For a study with phases.
record_weight: 0.9  # takes the place of weight, once siblings show how the earlier phase carries over
least_siblings: 3  # that it takes: with fewer, the stray would be the prior's and not the record's
phase_shift: 1.0  # scale of the Student t prior on a phase's shift, in spreads
phase_stray: 0.5  # scale of the half-t prior on how far one source strays from that shift, in spreads
lead_lasts: 0.5  # the prior probability that a source keeps all of its lead over the others
record_break: 0.95  # how sure a change in a phase that the siblings lack must be, to cost the record its trust
