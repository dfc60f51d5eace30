name: yang-2025
description: >-
  Lives of a product from a simulation, a semi-physical simulation and a field test, as given by Yang, Wei and
  Zhou (2025), Journal of Mechanical Strength 47(3), 136-142, after Tang, Tang and Cheng (2022).
kind: life
unit: years
data: lives.csv
at: [5.34, 7.15, 11.60, 13.74]
settings:
  method: evidence
  consistency: {candidates: [weibull, normal]}
  fusion: {lower: 0, upper: 33.7147}  # the paper's range, which its own 3-sigma rule does not give
  posterior: {candidates: [weibull, normal]}
