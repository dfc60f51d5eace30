name: demo-drift
description: Synthetic monthly totals of three depots' buses, whose failure rates wander by about 30% from year to year.
kind: rate
unit: h
data: months.csv
requirement: {metric: mean, limit: 2000}
forecast: {horizon: 250000}
