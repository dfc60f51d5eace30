name: demo-system
description: Synthetic data on a cooling skid. Its valve must open, and its controller and two of its three pumps must run.
kind: system
unit: h
blocks:
  valve: {demand: valve.yaml}
  controller: {rate: controller-rate.yaml, repair: controller-repair.yaml}
  pump: {life: pump-life.yaml, repair: pump-repair.yaml}
structure:
  series:
    - valve
    - controller
    - {at_least: 2, of: [pump, pump, pump]}
data: system-trials.csv   # missions of the whole skid
requirement: {metric: reliability, at: 720, limit: 0.9}
