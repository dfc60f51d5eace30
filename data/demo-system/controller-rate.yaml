description: Synthetic data for one block of demo-system.
kind: rate
unit: h
data: controller-failures.csv
