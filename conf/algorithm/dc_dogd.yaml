# DC-DOGD: gradient descent with one compressed gossip step a round (Tu et al.).
name: dc_dogd  # the method
scale: 0.3  # multiplies eta
eta: theory  # the step size before its decay: a number, or theory
c: theory  # the step size falls with t + c
gamma: auto  # the gossip step size; auto follows the compressor and the graph
