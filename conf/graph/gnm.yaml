# A random graph with a given number of links. The defaults give the paper's graph of 9 learners.
name: gnm  # which built-in graph
n: 9  # the number of learners
edges: null  # the number of links; by default 2n, or all possible links if there are fewer
seed: 42  # the seed of the random graph; if that graph is not connected, the following seeds are tried
weights: local_degree  # the rule for the gossip weights: local_degree, lazy, metropolis or shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # how the links change between communication rounds: static (not at all), cycle (groups of links take turns) or matching (random pairs)
period: null  # for schedule=cycle, how many groups of links take turns; by default 2
