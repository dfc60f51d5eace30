# @package _global_
# Yang, Wei and Zhou 2025.
defaults:
  - override /consistency: fit
  - override /conversion: none
  - override /prior: best_fit
  - override /fusion: dempster
  - override /posterior: envelope
_replicates_: 200
