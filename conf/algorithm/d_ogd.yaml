# D-OGD: gradient descent with exact gossip.
name: d_ogd  # the method
scale: 0.3  # multiplies eta
eta: theory  # the step size before its decay: a number, or theory
c: theory  # the step size falls with t + c
