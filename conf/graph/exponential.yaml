# One-way links from i to i + 1, i + 2, i + 4, … mod n.
name: exponential  # which built-in graph
n: 9  # the number of learners
weights: shares  # a sender splits its mass equally between itself and its out-neighbours
up: 1.0  # the chance that a link works in a communication round
schedule: static  # which links each communication round has; or one_peer, cycle
period: null  # for schedule=cycle, how many groups of links take turns; null is 2
