# BEER: gradient tracking, with two compressed messages a round.
name: beer
scale: 0.3  # multiplies eta
eta: theory  # the step size before it decays; theory is 2R/G, or 1/α if α > 0
c: theory  # the step size falls with t + c; theory is 1
gamma: auto  # the gossip step size; auto follows the compressor and the graph
