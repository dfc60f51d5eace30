name: demo-growth
description: A synthetic growth test of two prototypes, whose faults were corrected as they were found.
kind: rate
unit: h
data: history.csv
requirement: {metric: mean, limit: 60}
settings: {family: power_law}
