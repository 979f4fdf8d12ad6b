# A cycle whose links run one way.
name: directed_ring  # which built-in graph
n: 9  # the number of learners
weights: shares  # a sender splits its mass equally between itself and its out-neighbours
up: 1.0  # the chance that a link works in a communication round
schedule: static  # which links each communication round has; or cycle
period: null  # for schedule=cycle, how many groups of links take turns; null is 2
