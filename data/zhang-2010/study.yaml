name: zhang-2010
description: >-
  A demonstration test planned before any field data exist, with the priors and weights as printed in
  Zhang Zhe and Feng Jing, "Research on Method of Small Sample Maintainability Verification Test Based on Mixed
  Prior Distribution", 2010, doi:10.3969/j.issn.1006-1576.2010.02.009. The repair times of two armoured vehicles
  are its Tables 1 and 2.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: median, limit: 120}  # the paper tests the mean of log time, which is the log of the median
sources:
  vehicle_1: {log_mean: {mean: 4.4109, variance: 0.966}, weight: 0.4998}
  vehicle_2: {log_mean: {mean: 4.7707, variance: 0.9669}, weight: 0.5002}
settings:
  method: mixture_plan
  posterior.log_variance: 0.45
  plan.log_variance: 0.45
  plan.good: 120
  plan.bad: 176.001  # 120 to the power 1.08, the paper's discrimination ratio
  plan.producer_risk: 0.05
  plan.consumer_risk: 0.05
