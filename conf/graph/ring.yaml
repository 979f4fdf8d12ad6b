# A cycle.
name: ring
n: 9
weights: local_degree  # or lazy, metropolis
