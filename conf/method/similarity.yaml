# @package _global_
# Hao and Pei 2025.
defaults:
  - override /consistency: log_rank
  - override /conversion: bill_distance
  - override /prior: diffuse
  - override /fusion: regression
  - override /posterior: similarity
_replicates_: 200
