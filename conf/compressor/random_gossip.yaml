# The whole vector with probability ω, otherwise nothing.
name: random_gossip
omega: 0.1
