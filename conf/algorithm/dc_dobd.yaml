# DC-DOBD: DC-DOGD with bandit feedback.
name: dc_dobd  # the method
scale: 4.0  # multiplies eta
eta: theory  # the step size before its decay: a number, or theory
c: theory  # the step size falls with t + c
gamma: auto  # the gossip step size; auto follows the compressor and the graph
epsilon: auto  # the exploration radius; auto is r/5
feedback: one_point  # one_point, or two_point (not from the paper)
center: false  # subtract the running mean of losses (not from the paper)
