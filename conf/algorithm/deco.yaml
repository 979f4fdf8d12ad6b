# DECO: coin betting with exact gossip. It has no step size.
name: deco
bound: theory  # gradients are divided by this, or by their length if that is more; theory is G
wealth: 1.0  # each learner's wealth before round 1
