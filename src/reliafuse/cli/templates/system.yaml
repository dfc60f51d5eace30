# A reliafuse study of a system. Paths are relative to this file.
format: 1
name: my-system
kind: system
unit: h

# Each block names a study of how it fails (life, rate or demand) and, for availability, one of its repairs.
# `reliafuse init pump --kind life` writes pump/study.yaml.
blocks:
  pump: {life: pump/study.yaml}           # or {life: pump/study.yaml, repair: pump-repair/study.yaml}
  valve: {demand: valve/study.yaml}
  # bus: {reliability: 0.999, shared: true}   # a plain figure; one part, wherever its name stands

# Groups nest: {series: [...]}, {parallel: [...]} or {at_least: 2, of: [...]}. Repeat a name for each copy.
# Cold spares are {standby: [...], switch: 0.99}, and a redundant group may state `common_cause: 0.05`.
structure: {series: [valve, {parallel: [pump, pump]}]}

# Times at which to give the reliability.
at: [720]

# What the system must meet. For availability: {metric: availability, limit: 0.99}.
# requirement: {metric: reliability, at: 720, limit: 0.9}

# Trials of the whole system, each as long as the mission, in columns headed trials and failures.
# data: system-trials.csv
