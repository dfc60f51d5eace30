name: standard-life
description: >-
  The standard scenario for lifetimes, for `reliafuse calibrate`: 10 field units and two sources of 20,
  each watched until its own 75th percentile. The times are synthetic: evenly spaced quantiles of the true
  distribution.
kind: life
unit: h
data: lives.csv
sources:  # for method=similarity alone
  first: {similarity: 0.9}
  second: {similarity: 0.8}
settings:
  calibrate.truth: {family: weibull, shape: 2, scale: 1000}
