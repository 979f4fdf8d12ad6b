# No decision set: every point may be played, and nothing is projected.
name: none  # which decision set this is
radius: 10.0  # the theory's R, and the largest Euclidean norm of the comparator of regret
