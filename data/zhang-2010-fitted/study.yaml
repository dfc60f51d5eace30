name: zhang-2010-fitted
description: >-
  The zhang-2010 example with its priors, weights and variance fitted from the repair times, which are
  Tables 1 and 2 of Zhang Zhe and Feng Jing, "Research on Method of Small Sample Maintainability Verification Test
  Based on Mixed Prior Distribution", 2010, doi:10.3969/j.issn.1006-1576.2010.02.009.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: median, limit: 120}  # the paper tests the mean of log time, which is the log of the median
settings:
  method: mixture_plan
  plan.good: 120
  plan.bad: 176.001  # 120 to the power 1.08, the paper's discrimination ratio
  plan.producer_risk: 0.05
  plan.consumer_risk: 0.05
