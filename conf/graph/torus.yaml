# A periodic grid, as nearly square as n allows.
name: torus
n: 9
weights: local_degree  # or lazy, metropolis
