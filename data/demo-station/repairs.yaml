description: Synthetic data for one block of demo-station.
kind: repair
unit: h
data: repairs.csv
