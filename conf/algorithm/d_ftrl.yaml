# D-FTRL: follow-the-regularized-leader with exact gossip.
name: d_ftrl
scale: 0.2  # multiplies h
h: theory  # the weight of the regularizer; a larger one takes smaller steps
