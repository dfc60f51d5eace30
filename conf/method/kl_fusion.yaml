# @package _global_
# Zhou, Xu and Wang 2023.
defaults:
  - override /consistency: rank_sum
  - override /conversion: mean_ratio
  - override /prior: boltzmann
  - override /fusion: symmetric_kl
  - override /posterior: normal_mixture
  - override /plan: sequential
