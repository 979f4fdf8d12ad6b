# Your own graph or gossip matrix, from a file. Keys left at null are inferred from the file.
path: null  # the file, or a list of files whose graphs take turns
name: null  # the name in figures; by default the file's
format: null  # edges, adjlist, multiline_adjlist, graphml (also for GEXF), gml, pajek, matrix (a gossip or adjacency matrix, told apart by its entries), or adjacency (always read as an adjacency matrix)
header: null  # whether the first row is a header
encoding: null  # the encoding of a file that is not in Unicode, such as cp1252
part: null  # set it to largest to use the largest connected part; otherwise a disconnected graph is refused
directed: null  # if true, each edge in the file is a one-way link
weights: local_degree  # the rule for the gossip weights: local_degree, lazy, metropolis or shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # how the links change between communication rounds: static (not at all), cycle (groups of links take turns) or matching (random pairs)
period: null  # for schedule=cycle, how many groups of links take turns; by default 2
