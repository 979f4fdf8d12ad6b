# Local: a control in which nobody communicates.
name: local  # the method
scale: 0.3  # multiplies eta
eta: theory  # the step size before its decay: a number, or theory
c: theory  # the step size falls with t + c
