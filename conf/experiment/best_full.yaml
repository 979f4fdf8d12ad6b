# @package _global_
# The best full-information setting that `make target` found for a9a and ijcnn1 on 9 nodes.
defaults:
  - override /algorithm: dc_dogd
  - override /compressor: sign

algorithm:
  scale: 0.8254
  c: 10.0
  gamma: 0.9487
