name: demo-two-stresses
description: Synthetic lives of a sensor in the field, and in a chamber at raised temperature and humidity.
kind: life
unit: h
data: lives.csv
stress:
  - {column: celsius, model: arrhenius, use: 40}
  - {column: humidity, model: peck, use: 50}
requirement: {metric: b10, limit: 22000}
