# The whole vector with probability ω, otherwise nothing.
name: random_gossip  # which built-in compressor
omega: 0.1  # the chance that a learner sends
value_bits: 64  # the size of the floats in every message; or 32, 16
unbiased: false  # true divides the message by ω, for methods that ask for unbiased messages
