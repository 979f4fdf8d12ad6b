# DC-DOGD: gradient descent with one compressed gossip step a round (Tu et al.).
name: dc_dogd
scale: 0.3  # multiplies eta
eta: theory
c: theory  # the step size falls with t + c
gamma: auto  # the gossip step size; auto follows the compressor and the graph
