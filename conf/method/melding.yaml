# @package _global_
# Pei, Hao and Gao 2025.
defaults:
  - override /consistency: conflict
  - override /conversion: none
  - override /prior: conjugate
  - override /fusion: melding
  - override /posterior: asir
_replicates_: 200
