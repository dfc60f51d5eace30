name: hao-2025
description: >-
  The two bills of materials and the environment factors of Hao and Pei (2025), doi:10.20944/preprints202504.0067.v1,
  CC BY 4.0, with quantities rebuilt from their matrices. The lives are synthetic: drawn from the Weibull regression
  of their section 5.2, times 300 h. The sources older and sibling have the two similarity factors of that section.
kind: life
unit: h
data: lives.csv
bom: bom.csv
environment: environment.csv
sources:
  older: {similarity: 0.78}
  sibling: {similarity: 0.95}
requirement: {metric: mean, limit: 80}
at: [50, 100]
settings: {method: similarity}
