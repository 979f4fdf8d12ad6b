# Local: a control in which nobody communicates.
name: local
scale: 0.3  # multiplies eta
eta: theory
c: theory  # the step size falls with t + c
