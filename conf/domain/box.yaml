# The cube, ‖x‖∞ ≤ radius.
name: box  # which decision set this is
radius: 10.0  # the largest size of a coordinate
