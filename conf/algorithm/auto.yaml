# Online Newton steps along a tracked gradient, with nothing to tune. experiment=auto adds its compressor.
name: auto  # the method
scale: 1.0  # multiplies the step
gamma: auto  # the gossip step size; auto follows the compressor and the graph
pace: auto  # learners communicate once a block, and blocks grow by one round every `pace` rounds
width: auto  # the size of the diagonal blocks of each learner's matrix; auto is d, up to d = 181
tracking: true  # gossip the gradients; this and the next three are for ablations
metric_projection: true  # project in the norm of each learner's matrix
growing_radius: true  # size the step by the decision's norm, and not by the decision set's radius
gain: true  # lengthen the step under drift; always off if the compressor's typical ω is 1/2 or less
