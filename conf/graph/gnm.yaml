# A uniform random graph. The defaults give the paper's small one.
name: gnm  # which built-in graph
n: 9  # the number of learners
edges: null  # the number of links; null is 2n, or as many as fit
seed: 42  # decides the graph; the next seeds are tried until it is connected
weights: local_degree  # the rule for the gossip weights; or lazy, metropolis, shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # which links each communication round has; or cycle, matching
period: null  # for schedule=cycle, how many groups of links take turns; null is 2
