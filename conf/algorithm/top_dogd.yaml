# Top-DOGD: two-level blocking gradient descent (Yang et al.).
name: top_dogd
scale: 1.0  # multiplies eta
eta: theory  # the step size of a block
L1: 10  # gossip rounds in a block
L2: theory  # rounds in a block that tell the neighbours how projection moved the decision
gamma: auto  # the gossip step size; auto follows the compressor and the graph
