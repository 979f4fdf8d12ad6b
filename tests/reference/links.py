"""The post: it carries messages over the links that work, and counts them."""

from collections import defaultdict

import numpy as np


def shares(arcs, n):
    """B for the arcs (sender, receiver): each sender splits its mass equally, and keeps one part."""
    B = np.zeros((n, n))
    for j in range(n):
        takers = {j} | {receiver for sender, receiver in arcs if sender == j}
        for i in takers:
            B[i, j] = 1 / len(takers)
    return B


def weighted(edges, n, rule):
    """The gossip matrix of two-way edges, by local_degree, lazy or metropolis."""
    degree = [sum(i in edge for edge in edges) for i in range(n)]
    A = np.eye(n)
    for i, j in edges:
        most = max(degree[i], degree[j])
        A[i, j] = A[j, i] = 1 / {"local_degree": most, "lazy": 2 * most, "metropolis": 1 + most}[rule]
        A[i, i] -= A[i, j]
        A[j, j] -= A[i, j]
    return A


class Post:
    """Carries one vector of each communication round.

    `A` has every link that may ever be present. `schedule(round, rng)` gives a round's own matrix, and by
    default A. If links fail, each then draws one number from `rng`, in the order of (sender, receiver).
    The two directions of an undirected link are one link, whose sender is the lower learner.
    """

    def __init__(self, A, up=1.0, rng=None, schedule=None):
        n = len(A)
        self.up, self.rng, self.schedule = up, rng, schedule or (lambda round, rng: A)
        self.directed = not np.array_equal(A, A.T)
        self.arcs = [(j, i) for j in range(n) for i in range(n) if i != j and A[i, j] != 0]
        self.missed = defaultdict(list)
        self.round = self.messages = 0

    def working(self):
        if self.up == 1:
            return self.arcs
        if self.directed:
            return [arc for arc in self.arcs if self.rng.random() < self.up]
        links = [(j, i) for j, i in self.arcs if j < i and self.rng.random() < self.up]
        return links + [(i, j) for j, i in links]

    def deliver(self, nodes):
        """One communication round, in which nodes compress in order. Returns the bits on all links."""
        self.round += 1
        messages = [node.send() for node in nodes]
        A, bits = self.schedule(self.round, self.rng).copy(), 0
        working = self.working()
        inboxes = [{i: vector.copy()} for i, (vector, _) in enumerate(messages)]
        for j, i in self.arcs:
            vector, size = messages[j]
            if (j, i) in working and A[i, j] > 0:
                missed = self.missed.pop((j, i), [])
                for sent_in, old, _ in missed:
                    nodes[i].catch_up(j, old, sent_in)
                catching_up = min(sum(old_size for *_, old_size in missed), 64 * len(vector))
                bits += size + catching_up
                self.messages += int(size > 0) + int(catching_up > 0)
                inboxes[i][j] = vector.copy()
            else:
                A[j, j] += A[i, j]
                A[i, j] = 0
                if nodes[i].keeps_copies:
                    self.missed[j, i].append((self.round, vector.copy(), size))
        for node, row, inbox in zip(nodes, A, inboxes, strict=True):
            node.receive(inbox, row)
        return bits
