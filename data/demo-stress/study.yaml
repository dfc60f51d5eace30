name: demo-stress
description: >-
  Synthetic lives of a power supply: forty units in the field at 45 °C, and sixty in ovens at three temperatures.
  They were drawn from a Weibull of shape 2 and scale 60,000 h in use, with an activation energy of 0.65 eV.
kind: life
unit: h
data: lives.csv
stress: {column: celsius, model: arrhenius, use: 45}
requirement: {metric: b10, limit: 12000}
