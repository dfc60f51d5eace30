description: Synthetic data for one block of demo-station.
kind: rate
unit: h
data: pump.csv
