# Top-DOGD: two-level blocking gradient descent (Yang et al.).
name: top_dogd
scale: 1.0  # multiplies eta
eta: theory
L1: 10  # gossip rounds in a block
L2: theory  # rounds of the repeated compressor
gamma: auto  # the gossip step size; auto follows the compressor and the graph
