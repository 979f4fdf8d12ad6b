# D-BOCG: Frank-Wolfe steps, and one exact exchange, after each block. It never projects.
name: d_bocg
scale: 0.03  # multiplies h
h: theory  # the weight of the regularizer; a larger one takes smaller steps
L: 10  # the block length
alpha: theory  # the strong convexity that the method assumes; theory is the loss's, and 0 gives the convex form
start: 0.0  # every coordinate of the first decision
