# Centralized: a control in which a server averages all gradients.
name: centralized  # the method
scale: 0.3  # multiplies eta
eta: theory  # the step size before its decay: a number, or theory
c: theory  # the step size falls with t + c
