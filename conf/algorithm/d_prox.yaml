# D-Prox: D-OGD with a proximal step for the loss's ℓ1 term.
name: d_prox
scale: 0.3  # multiplies eta
eta: theory  # the step size before it decays; theory is 2R/G, or 1/α if α > 0
c: theory  # the step size falls with t + c; theory is 1
