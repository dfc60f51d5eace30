name: demo-prior
description: Synthetic starts of a standby generator, with an industry prior stated as a beta.
kind: demand
data: starts.csv
sources:
  industry: {beta: {failures: 1.5, successes: 80.5}}
requirement: {metric: reliability, limit: 0.95}
