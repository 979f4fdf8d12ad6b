# One hub, joined to all the others.
name: star
n: 9
weights: local_degree  # or lazy, metropolis
