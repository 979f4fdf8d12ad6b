# D-BBCG: D-BOCG with bandit feedback.
name: d_bbcg
scale: 0.0003  # multiplies h
h: theory  # the weight of the regularizer; a larger one takes smaller steps
L: 10  # the block length
alpha: theory  # the strong convexity that the method assumes; theory is the loss's, and 0 gives the convex form
start: 0.0  # every coordinate of the first decision
epsilon: auto  # the exploration radius; auto is r/5
feedback: one_point  # or two_point (not from the paper)
center: false  # subtract the running mean of losses (not from the paper)
