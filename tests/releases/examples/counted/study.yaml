description: Synthetic lives, with a column of counts that release 0.1.0 passed over.
kind: life
unit: h
data: lives.csv
requirement: {metric: b10, limit: 300}
