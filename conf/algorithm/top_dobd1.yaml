# Top-DOBD-1: Top-DOGD with bandit feedback.
name: top_dobd1
scale: 5.0  # multiplies eta
eta: theory  # the step size of a block
L1: 10  # gossip rounds in a block
L2: theory  # rounds in a block that tell the neighbours how projection moved the decision
gamma: auto  # the gossip step size; auto follows the compressor and the graph
epsilon: auto  # the exploration radius; auto is r/5
feedback: one_point  # or two_point (not from the paper)
center: false  # subtract the running mean of losses (not from the paper)
