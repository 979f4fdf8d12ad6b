# AD-FTGL: blocks of accelerated exact gossip.
name: ad_ftgl
scale: 0.03  # multiplies h
h: theory  # the weight of the regularizer; a larger one takes smaller steps
L: 10  # the block length
