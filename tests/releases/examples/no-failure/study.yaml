description: Synthetic lives, with no field failure.
kind: life
unit: h
data: lives.csv
requirement: {metric: mean, limit: 500}
