# @package _global_
# DC-DOGD with compressor=sign, tuned for a9a and ijcnn1 together on 9 learners. For other problems, try auto.
defaults:
  - override /algorithm: dc_dogd
  - override /compressor: sign

algorithm:
  scale: 0.8254  # multiplies eta
  c: 10.0  # the step size falls with t + c
  gamma: 0.9487  # the gossip step size
