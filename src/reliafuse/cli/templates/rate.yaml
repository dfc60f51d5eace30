# A reliafuse study. Paths are relative to this file.
format: 1
name: my-failures
kind: rate
unit: h

# Exposure and failures by source. Rows whose source is "field" are the equipment under test;
# any other name is related data. A history works too: source, system, time (its age) and status.
#   source,exposure,failures
#   field,20000,3
#   earlier fleet,150000,19
data: failures.csv
field: field

# What the equipment must meet: mean (the MTBF), at least the limit; or rate, at most the limit.
# requirement: {metric: mean, limit: 4000}

# What you know about the other sources.
# sources:
#   earlier fleet: {factor: 0.8}                  # the field's MTBF should be 20% shorter
#   handbook: {rate: 0.00012, error_factor: 3}    # a figure, with no rows

# Any config key. The command line wins.
settings:
  method: robust
