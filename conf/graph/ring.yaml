# A cycle.
name: ring  # which built-in graph
n: 9  # the number of learners
weights: local_degree  # the rule for the gossip weights: local_degree, lazy, metropolis or shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # how the links change between communication rounds: static (not at all), cycle (groups of links take turns) or matching (random pairs)
period: null  # for schedule=cycle, how many groups of links take turns; by default 2
