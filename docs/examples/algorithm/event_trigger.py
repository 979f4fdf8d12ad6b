from dataclasses import dataclass

import numpy as np

import dcoco


@dataclass(frozen=True, kw_only=True)
class EventTrigger(dcoco.DCDOGD):
    """DC-DOGD in which a learner sends only once its decision is far from its public copy."""

    label = "Event trigger"

    threshold: float = dcoco.fixed(3.0)

    def resolve(self, c):
        return {**super().resolve(c), "threshold": self.real("threshold", zero=True)}

    def play(self, game, p):
        gossip = dcoco.ChocoGossip(game.channel, p.gamma)
        x = game.zeros()  # (runs, learners, d)
        for eta in self.step_sizes(game, p):  # From DCDOGD: the step size of each round.
            g = game.play(x)
            gap = np.square(x - gossip.public).sum(axis=-1, keepdims=True)
            sends = gap > p.threshold * eta**2  # (runs, learners, 1)
            gossip.mix(x, where=sends[..., 0])  # The others send nothing, and pay nothing.
            game.descend(x, eta, g)
