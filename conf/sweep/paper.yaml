# The paper's grid of settings. A method ignores the parameters that it does not have.
name: paper  # the sweep's name in folder names
seeds: [0, 1, 2, 3, 4]  # the seeds on which every setting is run
report_seeds: null  # the seeds of the winner's reported runs; by default sweep.seeds
budget: null  # the largest number of settings to try; by default the whole grid
max_bits: null  # a setting whose runs send more bits than this cannot win
grid:  # for each parameter a list of values, one value, or a range
  scale: {from: 1.0e-5, to: 1.0e+5, per_decade: 1}  # multiplies the theoretical eta or h
  L: [10, 100, 1000]  # the block length of methods such as CD-FTGL and CD-FTBL
  L1: [10, 100, 1000]  # the rounds of gossip in a block of Top-DOGD and Top-DOBD-1
  epsilon: [0.1, 1, 10]  # the exploration radius; 10 is too large for the default decision set, so those settings are skipped
  K: auto  # CD-FTBL's rounds of gossip in a block; auto is ⌈L/5⌉
  h: theory  # the weight of the regularizer, which the grid varies only through scale
  eta: theory  # the step size, which the grid varies only through scale
  c: theory  # the offset of a decaying step size, which is not tuned
  L2: theory  # the further rounds in a block of Top-DOGD and Top-DOBD-1 that correct for the projection; not tuned
  gamma: theory  # the step size of gossip, which is not tuned
