# The paper's protocol. Each method takes the axes that it has.
name: paper  # the sweep's name in folder names
seeds: [0, 1, 2, 3, 4]  # every point is run on these
report_seeds: null  # the seeds of the winner's runs; by default the same
budget: null  # the most points to try; by default the whole grid
max_bits: null  # a point that sends more bits cannot win
grid:  # for each parameter a list of values, one value, or a range
  scale: {from: 1.0e-5, to: 1.0e+5, per_decade: 1}  # multiplies the theoretical step size
  L: [10, 100, 1000]  # the block length of the CD methods
  L1: [10, 100, 1000]  # the rounds of gossip in a block of the Top methods
  epsilon: [0.1, 1, 10]  # the exploration radius; 10 equals r, so its points are listed as skipped
  K: auto  # CD-FTBL's rounds of gossip in a block, which is ⌈L/5⌉
  h: theory  # the weight of the regularizer
  eta: theory  # the step size
  c: theory  # the offset of a decaying step size
  L2: theory  # the rounds in which the Top methods send the effect of projection
  gamma: theory  # the step size of gossip
