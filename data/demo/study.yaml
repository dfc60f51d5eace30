name: demo
description: >-
  Synthetic repair times of a gearbox: ten from the field, and more from a factory test,
  a simulation and the previous model.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: mean, limit: 40}
at: [30, 45, 60]
sources:
  simulation: {factor: 1.2, credibility: 0.5}  # it leaves out the time to fetch tools
