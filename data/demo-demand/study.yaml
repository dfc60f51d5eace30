name: demo-demand
description: Synthetic launches of a target drone. Nine of nine have succeeded, and earlier variants flew more.
kind: demand
data: trials.csv
requirement: {metric: reliability, limit: 0.85}
sources:
  design review: {reliability: {0.05: 0.8, 0.95: 0.98}}
