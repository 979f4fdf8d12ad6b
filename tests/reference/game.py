"""The game: it hands out losses, carries messages along edges and keeps the score."""

import math
from collections import defaultdict
from copy import deepcopy

import numpy as np

from .compressors import uncompressed
from .feedback import FullInformation, OnePoint, TwoPoint
from .learners import LEARNERS, ChocoNode
from .links import Post
from .parameters import BANDIT_METHODS, sigma2
from .problem import LocalLoss, linear_minimizer, projection, proximal_map


def choco_gossip(A, vectors, gamma, compressor, steps):
    """Algorithm 1 from zero ẑ and s. Returns two lists, of z and of ẑ: an (n, d) array after each step."""
    A = np.asarray(A, dtype=float)
    nodes = [ChocoNode(i, np.array(z, dtype=float), gamma, compressor) for i, z in enumerate(vectors)]
    zs, z_hats = [], []
    for _ in range(steps):
        Post(A).deliver(nodes)
        zs.append(np.array([node.z for node in nodes]))
        z_hats.append(np.array([node.z_hat[node.i] for node in nodes]))
    return zs, z_hats


def _estimator(method, params, feedback, center):
    if method not in BANDIT_METHODS:
        return FullInformation()
    if feedback == "one_point":
        return OnePoint(params["epsilon"], center)
    if feedback == "two_point" and not center:
        return TwoPoint(params["epsilon"])
    raise ValueError(f"no estimator for feedback={feedback!r}, center={center}")


def play(
    method,
    params,
    *,
    A,
    features,
    labels,
    loss,
    alpha,
    domain,
    radius,
    compressor,
    directions=None,
    feedback="one_point",
    center=False,
    value_bits=64,
    up=1.0,
    link_rng=None,
    classes=1,
    delay=0,
    l1=0.0,
):
    """Play all T rounds, and return a dict of arrays whose first axis is the round.

    `params` holds the final numbers in use. `features` and `directions` are (T, n, d), `labels` is (T, n).
    With mini-batches, `features` is (T, n, b, d) and `labels` (T, n, b). A decision has `classes` rows.
    `delay` is one number, or (T, n): how many rounds later each round's feedback reaches each learner.
    "decisions" and "consensus_error" are of the decisions in force during the round, before its update.
    """
    A = np.asarray(A, dtype=float)
    features = np.asarray(features, dtype=float)
    labels = np.asarray(labels, dtype=float)
    T, n, d = *features.shape[:2], classes * features.shape[-1]
    bandit = method in BANDIT_METHODS
    if method in ("ad_ftgl", "pf_ad_ftgl"):
        params = {**params, "theta": 1 / (1 + math.sqrt(1 - sigma2(A) ** 2))}
    decision_set = domain, radius, d, params["epsilon"] if bandit else 0.0, classes
    project = projection(*decision_set)
    tools = project, proximal_map(project, l1), linear_minimizer(*decision_set), compressor, value_bits
    learners = [LEARNERS[method](i, A[i], d, params, params.get("alpha", alpha), *tools) for i in range(n)]
    # All the vectors of a round meet the same links, so each one's post gets the same random numbers.
    posts = [Post(A, up, deepcopy(link_rng)) for _ in learners[0].ports()]
    estimators = [_estimator(method, params, feedback, center) for _ in range(n)]

    comm_rounds = bits = 0
    total_loss = total_error = np.zeros(n)
    delays = np.broadcast_to(delay, (T, n))
    arriving = defaultdict(lambda: np.zeros(d))  # By round and learner.
    records = []
    for t in range(1, T + 1):
        losses = [LocalLoss(loss, features[t - 1, i], labels[t - 1, i], alpha, l1) for i in range(n)]
        decisions = np.array([learner.x for learner in learners])
        played, scores, errors = [], [], []
        for i in range(n):
            u = np.asarray(directions[t - 1][i], dtype=float) if bandit else None
            own_l1 = l1 if learners[i].feedback_has_l1 else 0.0
            own_loss = LocalLoss(loss, features[t - 1, i], labels[t - 1, i], alpha, own_l1)
            points, g = estimators[i].query(own_loss, learners[i].x, u)
            played.append(points[0])
            arriving[t + delays[t - 1, i], i] += g
            scores.append(sum(f.value(point) for point in points for f in losses) / (n * len(points)))
            errors.append(sum(f.error(point) for point in points for f in losses) / (n * len(points)))
        gradients = [arriving[t, i] for i in range(n)]

        for learner, g in zip(learners, gradients, strict=True):
            learner.start_round(t, g)
        if method == "centralized":
            # Every learner sends its gradient to a server, and gets the mean back.
            mean, size = uncompressed(sum(uncompressed(g, value_bits)[0] for g in gradients) / n, value_bits)
            gradients = [mean] * n
            comm_rounds += 1
            bits += 2 * n * size
        elif learners[0].communicates():
            comm_rounds += 1
            for place, post in enumerate(posts):
                bits += post.deliver([learner.ports()[place] for learner in learners])
        for learner, g in zip(learners, gradients, strict=True):
            learner.end_round(g)

        total_loss, total_error = total_loss + scores, total_error + errors
        mean_decision = sum(decisions) / n
        records.append(
            {
                "comm_rounds": comm_rounds,
                "bits": bits,
                "loss": sum(scores) / n,
                "avg_loss": sum(total_loss / t) / n,
                "avg_loss_worst": max(total_loss / t),
                "error": max(total_error / t),
                "consensus_error": sum(np.sum((x - mean_decision) ** 2) for x in decisions) / n,
                "learner_avg_loss": total_loss / t,
                "decisions": decisions,
                "played": np.array(played),
            }
        )
    return {key: np.array([record[key] for record in records]) for key in records[0]}
