# @package _global_
# A baseline that treats every source as field data.
defaults:
  - override /fusion: pooled
