# @package _global_
# A baseline that treats every source as field data.
defaults:
  - override /fusion: pooled
method: pooled
_replicates_: 200
