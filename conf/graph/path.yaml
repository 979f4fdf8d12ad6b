# A line.
name: path
n: 9
weights: local_degree  # or lazy, metropolis
