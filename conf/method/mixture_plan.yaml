# @package _global_
# Zhang and Feng 2010.
defaults:
  - override /consistency: chi_square
  - override /conversion: pool
  - override /prior: normal
  - override /fusion: dispersion
  - override /posterior: normal_mixture
  - override /plan: posterior_odds
