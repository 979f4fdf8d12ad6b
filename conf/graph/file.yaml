# Your own edge list, GraphML file or gossip matrix; see docs/data.md.
path: null
name: null  # in figures; by default the file's
format: null  # edges, graphml or matrix
header: null
encoding: null
weights: local_degree  # or lazy, metropolis
