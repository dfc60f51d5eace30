description: Synthetic data for one block of demo-system.
kind: life
unit: h
data: pump-lives.csv
