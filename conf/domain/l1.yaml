# The ℓ1 ball, ‖x‖₁ ≤ radius.
name: l1  # which decision set this is
radius: 10.0  # the size of the decision set
