name: demo-life
description: >-
  Synthetic lives of a coolant pump: twelve units in the field, most still running, and more from an
  endurance rig, the previous model and a sister fleet.
kind: life
unit: h
data: lives.csv
requirement: {metric: b10, limit: 2000}
at: [1000, 2000, 4000]
sources:
  endurance rig: {factor: 2, credibility: 0.7}  # an hour on the rig wears as much as two in service
