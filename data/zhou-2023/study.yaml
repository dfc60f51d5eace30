name: zhou-2023
description: >-
  Repair times of an armoured vehicle, from Zhou, Xu and Wang (2023), "Conversion and fusion method of
  multi-source and different populations maintainability prior data". The paper prints the similar equipment's
  times only after conversion, as logarithms and without modes. It states no requirement: this one is ours.
  The field times are listed by mode, shortest first, so the sequential test's path through them is no real test.
kind: repair
unit: min
data: repairs.csv
requirement: {metric: mean, limit: 45}
at: [30, 45, 60]
settings: {method: kl_fusion}
