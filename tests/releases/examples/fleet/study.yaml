name: fleet
description: Synthetic failures and running hours of two types of equipment.
kind: rate
unit: h
data: totals.csv
each: type
requirement: {metric: mean, limit: 400}
