# A reliafuse study. Paths are relative to this file.
format: 1
name: my-repairs
kind: repair
unit: min

# One row for each repair. Rows whose source is "field" are the equipment under test;
# any other name is related data. The mode (a failure mode or operation) may be left empty.
#   source,time,mode
#   field,34,seal
#   factory test,29,seal
data: repairs.csv
field: field

# What the equipment must meet: mean, median or a percentile such as p95, at most the limit.
# requirement: {metric: mean, limit: 40}

# Times at which to report the share of repairs finished.
# at: [30, 45]

# What you know about the other sources.
# sources:
#   factory test: {factor: 1.1, credibility: 0.5}   # field repairs take 10% longer; trust it half
#   expert: {quantiles: {0.5: 35, 0.95: 70}}        # an opinion, with no rows

# Any config key. The command line wins.
settings:
  method: robust
