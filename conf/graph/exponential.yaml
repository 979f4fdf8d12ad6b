# One-way links from i to i + 1, i + 2, i + 4, … mod n.
name: exponential  # which built-in graph
n: 9  # the number of learners
weights: shares  # a learner splits its vector equally between itself and those that it sends to
up: 1.0  # the chance that a link works in a communication round
schedule: static  # static, cycle, or one_peer (each learner uses one of its links in a round)
period: null  # for schedule=cycle, how many groups of links take turns; by default 2
