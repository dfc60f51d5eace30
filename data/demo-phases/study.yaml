name: demo-phases
description: Synthetic developmental (DT) and operational (OT) tests of eight variants of a vehicle. The scout's OT has just begun.
kind: rate
unit: mi
data: tests.csv
columns: {exposure: miles}
field: scout
phase: OT
requirement: {metric: mean, limit: 600}
