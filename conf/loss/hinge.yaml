# max(0, 1 - m) + (α/2)‖x‖², with the margin m = y⟨a, x⟩.
name: hinge
alpha: 0.0
G: null  # from the data
M: null  # from the data
