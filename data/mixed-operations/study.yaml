name: mixed-operations
description: >-
  Synthetic repair times of a vehicle with four operations: adjust (exponential, mean 12), replace
  (normal, 35 ± 5), diagnose (lognormal, median 70, log sd 0.3) and overhaul (normal, 150 ± 20).
  In the field, replacing takes twice as long, one diagnosis was timed, and no overhaul.
  The fleet log names no operation, so it is the system level. The field's true MTTR is 48.4 min.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: mean, limit: 60}
at: [30, 60, 120]
modes:  # rates in failures per 10,000 hours
  adjust: {rate: 9}  # the data choose its family
  replace: {rate: 7, family: normal}
  diagnose: {rate: 3, family: lognormal}
  overhaul: {rate: 1, family: normal}
settings: {method: melding}
