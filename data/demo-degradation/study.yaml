name: demo-degradation
description: Synthetic wear of brake pads on a rig, where none wore out, and the lives of a few in the field.
kind: life
unit: h
data:
  field: field.csv
  rig: {file: rig.csv, degradation: {column: wear, threshold: 8}}
requirement: {metric: b10, limit: 3000}
