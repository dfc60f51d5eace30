description: Synthetic data for one block of demo-system.
kind: repair
unit: min
data: controller-repairs.csv
