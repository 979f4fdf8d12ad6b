# @package _global_
# The method for bandit feedback that needs no tuning, with its compressor.
defaults:
  - override /algorithm: auto_bandit
  - override /compressor: uniform

compressor:
  value_bits: 32  # the size of the one float in a message
