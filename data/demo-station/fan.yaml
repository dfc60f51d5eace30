description: Synthetic data for one block of demo-station.
kind: life
unit: h
data: fan.csv
