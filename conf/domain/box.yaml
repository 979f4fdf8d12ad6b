# The cube, ‖x‖∞ ≤ radius.
name: box  # which decision set this is
radius: 10.0  # the size of the decision set
