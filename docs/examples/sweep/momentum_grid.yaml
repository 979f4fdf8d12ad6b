name: momentum_grid
seeds: [0, 1, 2]
grid:
  scale: {from: 0.01, to: 100, per_decade: 1}
  decay: [0.0, 0.5, 0.9]
