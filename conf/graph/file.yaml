# Your own graph or gossip matrix, from a file. What is null is read off the file.
path: null  # the file, or a list of files whose graphs take turns
name: null  # the name in figures; null is the file's
format: null  # edges, adjlist, multiline_adjlist, graphml (also for GEXF), gml, pajek, matrix, or adjacency for a matrix whose entries only mark links
header: null  # whether the first row is a header
encoding: null  # a code page, such as cp1252; null is Unicode
part: null  # largest keeps only the largest connected part; null refuses a disconnected graph
directed: null  # true keeps one-way edges one-way, and reads each line of an edge list as one direction
weights: local_degree  # the rule for the gossip weights; or lazy, metropolis, shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # which links each communication round has; or cycle, matching
period: null  # for schedule=cycle, how many groups of links take turns; null is 2
