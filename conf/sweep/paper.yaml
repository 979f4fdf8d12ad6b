# The paper's protocol. Each method takes the axes that it has.
name: paper
seeds: [0, 1, 2, 3, 4]
report_seeds: null  # the same
budget: null  # the whole grid
max_bits: null
grid:
  scale: {from: 1.0e-5, to: 1.0e+5, per_decade: 1}
  L: [10, 100, 1000]
  L1: [10, 100, 1000]
  epsilon: [0.1, 1, 10]  # 10 equals r, so its points are listed as skipped
  K: auto  # ⌈L/5⌉
  h: theory
  eta: theory
  c: theory
  L2: theory
  gamma: theory
