description: Synthetic repair times by mode, one of which the field test never met.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: mean, limit: 45}
