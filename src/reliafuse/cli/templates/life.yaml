# A reliafuse study. Paths are relative to this file.
format: 1
name: my-lives
kind: life
unit: h

# One row for each unit. Rows whose source is "field" are the equipment under test;
# any other name is related data. A unit that has not failed yet is suspended.
#   source,time,status
#   field,1250,failed
#   field,2000,suspended
#   bench test,1730,failed
data: lives.csv
field: field

# What the equipment must meet: mean, median or a B-life such as b10, at least the limit.
# requirement: {metric: mean, limit: 1500}
# Or a reliability at a time: {metric: reliability, at: 500, limit: 0.9}

# Times at which to report reliability.
# at: [500, 1000]

# What you know about the other sources.
# sources:
#   bench test: {factor: 0.8, credibility: 0.5}     # field lives are 20% shorter; trust it half
#   expert: {quantiles: {0.1: 600, 0.5: 1800}}      # an opinion, with no rows

# Any config key. The command line wins.
settings:
  method: robust
