"""The best fixed decision in hindsight, which regret is measured against.

Start with `search.best_decision`. The other modules are its parts:

- `sample`: the weighted examples, with their scores, losses and gradients.
- `certificate`: upper and lower bounds on the minimum. The search ends when they are close enough.
- `gradient`: proximal gradient descent, which is tried first.
- `lagrangian`: Newton's method on a smoothed objective, which does the rest. `newton` computes its steps,
  `models` and `classes` smooth the loss, and `envelopes` smooths the constraint and the ℓ1 term.
- `kinks`: tests whether a loss needs smoothing.
"""
