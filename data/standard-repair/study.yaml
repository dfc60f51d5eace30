name: standard-repair
description: >-
  The standard scenario for repairs, for `reliafuse calibrate`: 10 field times and two sources of 20.
  The times are synthetic: evenly spaced quantiles of the true distribution.
kind: repair
unit: min
data: repairs.csv
settings:
  calibrate.truth: {family: lognormal, log_mean: 3.4, log_sd: 0.5}
