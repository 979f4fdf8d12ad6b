# The same search, with the same budget, over all the parameters of each method.
# It tunes on some seeds and reports on ten others.
name: fair
seeds: [0, 1]
report_seeds: [100, 101, 102, 103, 104, 105, 106, 107, 108, 109]
budget: 192
start: null
max_bits: null
grid:
  scale: {from: 1.0e-4, to: 1.0e+4, per_decade: 6}
  gamma: {from: 1.0e-3, to: 1.0, per_decade: 4}
  c: {from: 1, to: 1.0e+6, per_decade: 1}
  L: [1, 2, 5, 10, 20, 50, 100, 200, 500]
  K: [1, 2, 5, 10, 20, 50, 100, 200, 500]
  L1: [1, 2, 5, 10, 20, 50, 100, 200, 500]
  L2: [1, 2, 5, 10, 20, 50]
  epsilon: [0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7]
  h: theory
  eta: theory
