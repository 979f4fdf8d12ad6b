"""The conformance check passes what is right, and names the one fault of what is not."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import call, small_problem, write

import dcoco
from dcoco.methods import METHODS
from dcoco.problem.compressors import COMPRESSORS
from dcoco.problem.domains import DOMAINS
from dcoco.problem.losses import LOSSES

component = dataclass(frozen=True, kw_only=True)


@pytest.mark.parametrize(
    "ours",
    [
        *(kind() for options in (METHODS, COMPRESSORS, LOSSES, DOMAINS) for kind in options.values()),
        dcoco.CDFTBL(feedback="two_point", epsilon=1.0),
        dcoco.TopDOBD1(center=True, epsilon="theory"),
        dcoco.DCDOBD(feedback="two_point", gamma="theory"),
        dcoco.CDFTGL(L=200),
        dcoco.RandomGossip(0.001),
        dcoco.QSGD(1),
        dcoco.QSGD(unbiased=True),
        dcoco.RandK(unbiased=True),
        dcoco.RandomGossip(unbiased=True),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_our_components_conform(ours, faults):
    assert faults(ours) == []


@component
class Descent(dcoco.Method):
    """Right as it stands. Each subclass changes one step."""

    step: float = 0.001

    def play(self, game, p):
        x = game.zeros()
        for _ in game.rounds():
            g = self.direction(game, game.play(x))
            x = self.move(game, p, game.channel.exchange(x), g)

    def direction(self, game, g):
        return g

    def move(self, game, p, x, g):
        return game.project(x - p.step * g)


class Noisy(Descent):
    def direction(self, game, g):
        return g + game.rng.standard_normal(g.shape[1:])


class OwnGenerator(Descent):
    def direction(self, game, g):
        return g + np.random.default_rng(game.rng.integers(2**32)).standard_normal(g.shape[1:])


class FrankWolfe(Descent):
    """It never projects, and stays in the set only for a step below 1."""

    def move(self, game, p, x, g):
        return (1 - p.step) * x + p.step * game.leader(g, 1e-9)


@dataclass(frozen=True, kw_only=True)
class BanditDescent(dcoco.Bandit, Descent):
    pass


class Unprojected(Descent):
    def move(self, game, p, x, g):
        return x - p.step * g


class AssumesABall(Descent):
    def move(self, game, p, x, g):
        x = x - p.step * g
        return x / np.maximum(np.linalg.norm(x, axis=-1, keepdims=True) / game.constants.R, 1)


@dataclass(frozen=True, kw_only=True)
class NoRoomToExplore(dcoco.Bandit, AssumesABall):
    pass


class DividesByZero(Descent):
    def move(self, game, p, x, g):
        return game.project(x - p.step * g / np.abs(x).max(axis=-1, keepdims=True))


@component
class NegativeStepForManyLearners(Descent):
    step: float | str = "theory"

    def resolve(self, c):
        return {"step": self.real("step", theory=0.001 * (7 - c.n))}


class Unseeded(Descent):
    def direction(self, game, g):
        return g + np.random.default_rng().standard_normal(g.shape[1:])


class FixedSeed(Descent):
    def direction(self, game, g):
        return g + np.random.default_rng(42).standard_normal(g.shape[1:])


class NoiseForEachRun(Descent):
    def direction(self, game, g):
        return g + game.rng.standard_normal(g.shape)


class NormOfTheBatch(Descent):
    def direction(self, game, g):
        return g / np.linalg.norm(g)


class FirstStepOnly(Descent):
    def move(self, game, p, x, g):
        return game.project(x - p.step[0] * g)


class Branches(Descent):
    def move(self, game, p, x, g):
        return game.project(x - p.step * g) if p.step > 0 else x


@component
class Dropout(dcoco.Compressor):
    """Keeps each value with probability ω."""

    omega: float = 0.3

    def contraction(self, d):
        return self.omega

    def compress(self, x, rng):
        kept = self.draw(x, rng) < self.omega
        return x * kept, 64 * kept.sum(axis=-1) + x.shape[-1]

    def draw(self, x, rng):
        return rng.random(x.shape[1:])


class TopFive(dcoco.Compressor):
    """Its bits are not whole."""

    def contraction(self, d):
        return min(5, d) / d

    def compress(self, x, rng):
        rank = np.argsort(np.argsort(-np.abs(x), axis=-1), axis=-1)
        return x * (rank < 5), 5 * (64 + np.log2(x.shape[-1]))


class SinglePrecision(dcoco.Compressor):
    def contraction(self, d):
        return 1 - 2.0**-46

    def compress(self, x, rng):
        return x.astype(np.float32), 32 * x.shape[-1]


class Boastful(Dropout):
    def contraction(self, d):
        return self.omega + 0.1


class Unbiased(Dropout):
    def compress(self, x, rng):
        message, bits = super().compress(x, rng)
        return message / self.omega, bits


class SignedTopFive(TopFive):
    def compress(self, x, rng):
        return x * (np.argsort(np.argsort(-x, axis=-1), axis=-1) < 5), 400


class NoOmega(Dropout):
    def contraction(self, d):
        return 0


class NegativeOmegaInManyDimensions(TopFive):
    def contraction(self, d):
        return min(5, d) / d - d / 1e6


class OmegaAboveOneInFewDimensions(TopFive):
    def contraction(self, d):
        return 5 / d


class NegativeTypicalOmega(Dropout):
    def typical_contraction(self, d):
        return -0.5


class RefusesFewDimensions(TopFive):
    def contraction(self, d):
        if d < 5:
            raise dcoco.InputError("It needs five dimensions.")
        return 5 / d


class BreaksInFewDimensions(TopFive):
    def compress(self, x, rng):
        np.partition(x, 4, axis=-1)
        return super().compress(x, rng)


@component
class Rescaled(dcoco.Compressor):
    """Keeps each value with probability `share`, and divides it by that."""

    share: float = 0.3

    def variance(self, d):
        return 1 / self.share - 1

    def compress(self, x, rng):
        kept = rng.random(x.shape[1:]) < self.share
        return x * kept / self.share, 64 * kept.sum(axis=-1)


class UnderstatedVariance(Rescaled):
    def variance(self, d):
        return 0.7 * super().variance(d)


class NegativeVariance(Rescaled):
    def variance(self, d):
        return 3 - d / 1000


class NotRescaled(Rescaled):
    def compress(self, x, rng):
        message, bits = super().compress(x, rng)
        return message * self.share, bits


class TopFiveCalledUnbiased(dcoco.Compressor):
    compress = TopFive.compress

    def variance(self, d):
        return d / 5


class UnseededDropout(Dropout):
    def draw(self, x, rng):
        # The same draws in a fresh order, so that no luck makes it break its ω too.
        return np.random.default_rng().permutation(rng.random(x.shape[1:]))


class FixedDropout(Dropout):
    def draw(self, x, rng):
        return np.random.default_rng(0).random(x.shape[1:])


class DropoutForEachRun(Dropout):
    def draw(self, x, rng):
        return rng.random(x.shape)


class BitsOfTheBatch(TopFive):
    def compress(self, x, rng):
        message, _ = super().compress(x, rng)
        return message, 1 + 64 * np.count_nonzero(message)


class Free(TopFive):
    def compress(self, x, rng):
        return super().compress(x, rng)[0], 0


class InPlace(TopFive):
    def compress(self, x, rng):
        x[...], bits = super().compress(x, rng)
        return x, bits


class Normalizes(SinglePrecision):
    def compress(self, x, rng):
        norm = np.linalg.norm(x, axis=-1, keepdims=True)
        return x / norm * norm, 64


class SharedScale(dcoco.Compressor):
    def contraction(self, d):
        return 0.1

    def compress(self, x, rng):
        size = np.abs(x).max(axis=-1, keepdims=True)
        return x * (size + 1e-300) / (size.max(axis=1, keepdims=True) + 1e-300), 64


class Exponential(dcoco.Loss):
    def value(self, margin):
        return np.exp(-margin)

    def slope(self, margin):
        return -np.exp(-margin)


class Absolute(dcoco.Loss):
    def value(self, margin):
        return np.abs(1 - margin)

    def slope(self, margin):
        return np.sign(margin - 1)


class NaiveLogistic(dcoco.Logistic):
    def value(self, margin):
        return np.log1p(np.exp(-margin))


class WrongSlope(dcoco.Logistic):
    def slope(self, margin):
        return 1.01 * super().slope(margin)


class Sigmoid(dcoco.Loss):
    def value(self, margin):
        return 1 - np.tanh(margin)

    def slope(self, margin):
        return np.tanh(margin) ** 2 - 1


class Centred(dcoco.Linear):
    def value(self, margin):
        return margin.max() - margin


class Flat(dcoco.Loss):
    def value(self, margin):
        return np.ones_like(margin)

    def slope(self, margin):
        return np.zeros_like(margin)


class Simplex(dcoco.Domain):
    def project(self, x):
        sums = np.sort(x, axis=-1)[:, ::-1].cumsum(axis=-1)
        shift = ((sums - 1) / np.arange(1, x.shape[-1] + 1)).max(axis=-1, keepdims=True)
        return np.maximum(x - shift, 0)


class Renormalized(dcoco.Domain):
    def project(self, x):
        return (np.abs(x) + 1e-9) / (np.abs(x) + 1e-9).sum(axis=-1, keepdims=True)


class WrongProx(Simplex):
    def prox(self, v, threshold, shrink=1.0):
        return self.nearest(v / (1 + threshold), shrink)


class MeanNorm(dcoco.Metric):
    def value(self, t, x, data):
        return np.linalg.norm(x.mean(axis=0)) + data.test.size


class Movement(dcoco.Metric):
    def value(self, t, x, data):
        before, vars(self)["last"] = vars(self).get("last", 0), x
        return np.linalg.norm(x - before)


class FlipsTheLabels(dcoco.Metric):
    def value(self, t, x, data):
        data.labels[:] = 1
        return 0.0


class LogOfADecision(dcoco.Metric):
    def value(self, t, x, data):
        return np.log(x).sum()


class RandomLoss(dcoco.Linear):
    def value(self, margin):
        return np.random.default_rng().random(margin.shape) - margin


@pytest.mark.parametrize(
    "right",
    [
        *(Descent(), Noisy(), OwnGenerator(), FrankWolfe(step=0.5), BanditDescent(), Descent(step=1)),
        *(Dropout(), Dropout(omega=0.002), TopFive(), SinglePrecision(), Exponential(), Absolute()),
        *(RefusesFewDimensions(), Rescaled(), Rescaled(share=0.002), Simplex(), MeanNorm()),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_a_right_component_raises_no_alarm(right, faults):
    assert faults(right) == []


BROKEN = {
    "leaves the decision set": [Unprojected, NoRoomToExplore],
    "plays decisions that are not finite": [DividesByZero],
    "ignores its seed": [Unseeded, FixedSeed, UnseededDropout, FixedDropout, RandomLoss],
    "changes with the batch": [
        *(NoiseForEachRun, NormOfTheBatch, FirstStepOnly, Branches),
        *(DropoutForEachRun, BitsOfTheBatch, Centred),
    ],
    "breaks its ω": [Boastful, Unbiased, SignedTopFive],
    "has no ω in (0, 1]": [
        *(NoOmega, NegativeOmegaInManyDimensions, OmegaAboveOneInFewDimensions, NegativeTypicalOmega)
    ],
    "has no valid C": [NegativeVariance],
    "breaks its C": [UnderstatedVariance],
    "is biased": [NotRescaled, TopFiveCalledUnbiased],
    "fails in some runs": [BreaksInFewDimensions, Flat, NegativeStepForManyLearners],
    "is refused by a run": [Renormalized],
    "has a wrong prox": [WrongProx],
    "is random, or keeps state": [Movement],
    "changes the data": [FlipsTheLabels],
    "is not finite for ordinary decisions": [LogOfADecision],
    "miscounts its bits": [Free],
    "changes its input": [InPlace],
    "sends values that are not finite": [Normalizes],
    "mixes different learners' vectors": [SharedScale],
    "overflows at large margins": [NaiveLogistic],
    "is not convex, or its slope is not its derivative": [WrongSlope, Sigmoid],
}


@pytest.mark.parametrize(("kind", "rule"), [(kind, rule) for rule, kinds in BROKEN.items() for kind in kinds])
def test_a_broken_component_is_told_its_fault_and_no_other(kind, rule, faults):
    assert faults(kind()) == [rule]


def test_a_method_that_takes_every_set_for_a_ball_is_caught(faults):
    assert faults(AssumesABall(step=5.0)) == ["leaves the decision set"]


def test_a_class_is_not_a_component():
    with pytest.raises(dcoco.InputError, match=r"Add \(\)"):
        dcoco.check_component(dcoco.TopK)


def test_with_a_problem_only_its_dimension_must_be_served(faults):
    assert faults(OmegaAboveOneInFewDimensions(), problem=small_problem(d=7)) == []
    with pytest.raises(dcoco.InputError, match="contraction"):
        faults(OmegaAboveOneInFewDimensions(), problem=small_problem(d=3))


def test_a_set_for_one_dimension_is_checked_on_its_problem(faults):
    class Brick(dcoco.Domain):
        def project(self, x):
            return np.clip(x, -1, np.arange(7))

    assert faults(Brick()) == ["is refused by a run"]
    assert faults(Brick(), problem=small_problem(domain=Brick())) == []


def test_the_command_passes_nothing_that_a_run_with_its_keys_refuses(tmp_path, faults):
    assert faults(dcoco.DOGD()) == []
    done = call("check", "algorithm=d_ogd", "graph=directed_ring", cwd=tmp_path)
    assert done.returncode and "two-way links" in done.stderr and "conforms" not in done.stdout


def test_the_command_checks_a_decision_set_and_a_metric(tmp_path, monkeypatch):
    monkeypatch.setattr("dcoco.conformance.method._USUAL_ROUNDS", 100)
    monkeypatch.setattr("dcoco.conformance.compressor._DIMENSIONS", (2,))
    code = """
import dcoco

class Cube(dcoco.Domain):
    def project(self, x):
        return x.clip(0, 1)

class Largest(dcoco.Metric):
    def value(self, t, x, data):
        return x.max()
"""
    write(tmp_path / "mine" / "domain" / "cube.py", code)
    write(tmp_path / "mine" / "domain" / "cube.yaml", "name: cube\ncode: cube.py:Cube\n")
    keys = "algorithm=local", "domain=cube", "metrics=[mine/domain/cube.py:Largest]"
    done = call("check", "--config-dir", "mine", *keys, cwd=tmp_path)
    assert done.stdout.splitlines()[-2:] == ["domain: Cube conforms.", "metric: Largest conforms."], (
        done.stderr
    )
