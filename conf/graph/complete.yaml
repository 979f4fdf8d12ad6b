# Everyone talks to everyone.
name: complete
n: 9
weights: local_degree  # or lazy, metropolis
