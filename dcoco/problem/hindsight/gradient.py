"""Proximal gradient steps, with the step length of Barzilai and Borwein.

A step costs one pass over the data. If the problem is well conditioned, a dozen of them solve it.
"""

import numpy as np

from dcoco.problem.hindsight.certificate import Certificate
from dcoco.problem.losses import l1_weight


def descend(certificate: Certificate, window: int) -> None:
    """Improve the certificate of a smooth loss by gradient steps.

    They stop when it is accurate, or when `window` steps in a row have not cut its gap to a quarter.
    """
    sample, domain = certificate.sample, certificate.domain
    x = certificate.best
    last_x, last_gradient = None, None
    gaps = []
    while True:
        scores, loss_gradient = sample.through_scores(x, sample.slope)
        slope = sample.slope(scores)
        certificate.add_point(x, sample.objective(x, scores))
        certificate.add_lines(scores, sample.intercept(scores, slope), slope, loss_gradient)
        gaps.append(certificate.gap)
        is_slow = len(gaps) > window and not gaps[-1] < gaps[-1 - window] / 4
        if certificate.is_accurate or is_slow:
            return

        gradient = loss_gradient + sample.loss.alpha * x
        step = certificate.R / np.linalg.norm(gradient)
        if last_x is not None and last_gradient is not None:
            x_change, gradient_change = x - last_x, gradient - last_gradient
            if x_change @ gradient_change > 0:
                step = (x_change @ x_change) / (x_change @ gradient_change)
        if not np.isfinite(step):
            return
        last_x, last_gradient = x, gradient
        x = domain.prox(x - step * gradient, step * l1_weight(sample.loss))
