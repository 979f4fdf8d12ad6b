# Dual averaging of one-point estimates, with nothing to tune. experiment=auto_bandit adds its compressor.
name: auto_bandit  # the method
scale: 1.0  # multiplies the step
gamma: auto  # the gossip step size; auto follows the compressor and the graph
pace: auto  # learners communicate once a block, and blocks grow by one round every `pace` rounds
epsilon: auto  # the first exploration radius; auto follows the losses' bounds, n and T
feedback: one_point  # one_point, or two_point, with center=false
center: true  # subtract the running mean of losses
fade: true  # let the exploration radius fall to 0 by round T
