# @package _global_
# A baseline that borrows nothing.
defaults:
  - override /fusion: none
method: field_only
_replicates_: 200
