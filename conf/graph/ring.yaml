# A cycle.
name: ring  # which built-in graph
n: 9  # the number of learners
weights: local_degree  # the rule for the gossip weights; or lazy, metropolis, shares
up: 1.0  # the chance that a link works in a communication round
schedule: static  # which links each communication round has; or cycle, matching
period: null  # for schedule=cycle, how many groups of links take turns; null is 2
