# The ℓ1 ball, ‖x‖₁ ≤ radius.
name: l1  # which decision set this is
radius: 10.0  # the largest sum of the coordinates' sizes
