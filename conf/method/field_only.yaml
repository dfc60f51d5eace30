# @package _global_
# A baseline that borrows nothing.
defaults:
  - override /fusion: none
