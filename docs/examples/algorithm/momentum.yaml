name: momentum
code: momentum.py:Momentum
scale: 1.0  # multiplies the step size
decay: 0.9  # of the running mean
gamma: theory  # the gossip step size
