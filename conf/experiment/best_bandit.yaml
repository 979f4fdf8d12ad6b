# @package _global_
# The best one-point bandit setting that `make target` found for a9a and ijcnn1 on 9 nodes.
defaults:
  - override /algorithm: cd_ftbl
  - override /compressor: sign

algorithm:
  scale: 0.01
  L: 10
  K: 3
  gamma: 0.4403
  epsilon: 1.75
  center: true
