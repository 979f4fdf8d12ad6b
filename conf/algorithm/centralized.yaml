# Centralized: a control in which a server averages all gradients.
name: centralized
scale: 0.3  # multiplies eta
eta: theory
c: theory  # the step size falls with t + c
