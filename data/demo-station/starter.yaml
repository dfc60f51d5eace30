description: Synthetic data for one block of demo-station.
kind: demand
data: starter.csv
