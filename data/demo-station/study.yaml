name: demo-station
description: Synthetic data on a pumping station. It needs one of two pump trains, which share a bus, and a cooling fan with a cold spare.
kind: system
unit: h
blocks:
  train: {system: train.yaml}
  bus: {reliability: 0.999, availability: 0.9999, shared: true}
  sensor: {rate: sensor.yaml, repair: repairs.yaml}
  fan: {life: fan.yaml, repair: repairs.yaml}
structure:
  series:
    - parallel: [{series: [bus, train]}, {series: [bus, train]}]
    - {at_least: 2, of: [sensor, sensor, sensor], common_cause: [0.02, 0.1]}
    - {standby: [fan, fan]}
logistics_delay: 24   # before any repair starts
requirement: {metric: reliability, at: 720, limit: 0.9}
