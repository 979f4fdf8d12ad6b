# Projection-free AD-FTGL: Frank-Wolfe steps, and blocks of accelerated exact gossip.
name: pf_ad_ftgl
scale: 0.03  # multiplies h
h: theory  # the weight of the regularizer; a larger one takes smaller steps
L: 10  # the block length
K: auto  # gossip rounds in a block; auto is the theory's, but at most L
alpha: theory  # the strong convexity that the method assumes; theory is the loss's, and 0 gives the convex form
start: 0.0  # every coordinate of the first decision
