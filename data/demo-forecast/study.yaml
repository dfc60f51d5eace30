name: demo-forecast
description: >-
  Synthetic lives of a gearbox: eleven batches of twelve in the field, drawn from a Weibull of shape 2.5 and scale
  9,000 h, and thirty of the previous model.
kind: life
unit: h
data: lives.csv
requirement: {metric: b10, limit: 2500}
forecast: {horizon: 1000, costs: {planned: 1, failure: 5}}
