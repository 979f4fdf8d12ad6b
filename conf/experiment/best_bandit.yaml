# @package _global_
# CD-FTBL with compressor=sign, tuned for a9a and ijcnn1 together on 9 learners. For other problems, try auto_bandit.
defaults:
  - override /algorithm: cd_ftbl
  - override /compressor: sign

algorithm:
  scale: 0.01  # multiplies h
  L: 10  # the block length
  K: 3  # gossip rounds in a block
  gamma: 0.4403  # the gossip step size
  epsilon: 1.75  # the exploration radius
  center: true  # subtract the running mean of losses
