# ln(1 + exp(-m)) + (α/2)‖x‖², with the margin m = y⟨a, x⟩.
name: logistic
alpha: 0.0
G: null  # from the data
M: null  # from the data
