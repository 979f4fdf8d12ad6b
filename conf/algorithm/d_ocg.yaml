# D-OCG: one Frank-Wolfe step and one exact exchange a round. It never projects.
name: d_ocg
scale: 100.0  # multiplies eta
eta: theory  # the weight of the summed gradients; theory is T^(-3/4)
start: 0.0  # every coordinate of the first decision
