# CD-FTGL: the paper's full-information method.
name: cd_ftgl  # the method
scale: 0.05  # multiplies h
h: theory  # the regularizer's weight: a number, or theory
L: 10  # the block length
gamma: auto  # the gossip step size; auto follows the compressor and the graph
gossip: choco  # choco, or accelerated for large sparse graphs (not from the paper)
