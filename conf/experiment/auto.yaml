# @package _global_
# The method for gradient feedback that needs no tuning, with its compressor.
defaults:
  - override /algorithm: auto
  - override /compressor: uniform

compressor:
  value_bits: 32  # the size of the one float in a message
