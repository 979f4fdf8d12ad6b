# The Euclidean ball, ‖x‖₂ ≤ radius.
name: ball  # which decision set this is
radius: 10.0  # the size of the decision set
