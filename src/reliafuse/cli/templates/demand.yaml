# A reliafuse study. Paths are relative to this file.
format: 1
name: my-trials
kind: demand

# Trials and failures by source. Rows whose source is "field" are the equipment under test;
# any other name is related data. One row for each trial, with a status of pass or fail, works too.
#   source,trials,failures
#   field,9,0
#   earlier variant,60,2
data: trials.csv
field: field

# What the equipment must meet: a reliability of at least the limit.
# requirement: {metric: reliability, limit: 0.9}

# What you know about the other sources.
# sources:
#   earlier variant: {credibility: 0.5}                   # trust it half
#   expert: {reliability: {0.05: 0.85, 0.95: 0.99}}       # an opinion, with no rows

# Any config key. The command line wins.
settings:
  method: robust
