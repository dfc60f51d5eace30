description: Synthetic data for one block of demo-system.
kind: demand
data: valve-trials.csv
