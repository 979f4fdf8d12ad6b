# The hinge loss max(0, 1 - m) of the margin m = y⟨a, x⟩, for two classes.
name: hinge  # which loss this is
alpha: 0.0  # adds the ℓ2 penalty (alpha/2)‖x‖², which makes the loss strongly convex
l1: 0.0  # adds the ℓ1 penalty l1·‖x‖₁
G: null  # the bound on a gradient's norm in the theory's formulas; by default derived from the data
M: null  # the bound on a loss's absolute value in the theory's formulas; by default derived from the data
