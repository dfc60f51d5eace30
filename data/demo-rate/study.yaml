name: demo-rate
description: Synthetic failures of a cooling pump in service, beside two earlier fleets and a handbook figure.
kind: rate
unit: h
data: failures.csv
requirement: {metric: mean, limit: 4500}
at: [720]
sources:
  handbook: {rate: 0.00012, error_factor: 3}
