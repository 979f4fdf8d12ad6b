"""Proximal gradient steps, with the step length of Barzilai and Borwein.

A step costs one pass over the data. If the problem is well conditioned, a dozen of them solve it.
"""

import numpy as np

from dcoco.problem.hindsight.certificate import Certificate
from dcoco.problem.losses import l1_weight


def descend(certificate: Certificate, window: int) -> None:
    """Tighten the certificate of a smooth loss, until it closes or `window` steps do not quarter its gap."""
    sample, domain = certificate.sample, certificate.domain
    x, previous = certificate.best, None
    gaps = []
    while True:
        scores, loss_gradient = sample.through_scores(x, sample.slope)
        slope = sample.slope(scores)
        certificate.add_point(x, sample.objective(x, scores))
        certificate.add_lines(scores, sample.intercept(scores, slope), slope, loss_gradient)
        gaps.append(certificate.gap)
        is_slow = len(gaps) > window and not gaps[-1] < gaps[-1 - window] / 4
        if certificate.is_closed or is_slow:
            return

        gradient = loss_gradient + sample.loss.alpha * x
        step = certificate.R / np.linalg.norm(gradient)
        if previous is not None:
            moved, turned = x - previous[0], gradient - previous[1]
            if moved @ turned > 0:
                step = (moved @ moved) / (moved @ turned)
        if not np.isfinite(step):
            return
        previous = x, gradient
        x = domain.prox(x - step * gradient, step * l1_weight(sample.loss))
