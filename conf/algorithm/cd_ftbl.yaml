# CD-FTBL: the paper's bandit method.
name: cd_ftbl  # the method
scale: 0.04  # multiplies h
h: theory  # the regularizer's weight: a number, or theory
L: 10  # the block length
K: auto  # gossip rounds in a block; auto is ⌈L/5⌉
gamma: auto  # the gossip step size; auto follows the compressor and the graph
gossip: choco  # choco, or accelerated for large sparse graphs (not from the paper)
epsilon: auto  # the exploration radius; auto is r/5
feedback: one_point  # one_point, or two_point (not from the paper)
center: false  # subtract the running mean of losses (not from the paper)
