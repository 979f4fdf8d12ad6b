# A cycle whose links run one way.
name: directed_ring  # which built-in graph
n: 9  # the number of learners
weights: shares  # a learner splits its vector equally between itself and those that it sends to
up: 1.0  # the chance that a link works in a communication round
schedule: static  # static, or cycle (groups of links take turns)
period: null  # for schedule=cycle, how many groups of links take turns; by default 2
