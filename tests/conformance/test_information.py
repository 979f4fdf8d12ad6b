"""A gallery of methods that pay for all that their learners know, and of methods that do not."""

import runpy
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import ROOT, small_problem

import dcoco

PRIVATE = "lets a learner use what it was never sent"
UNSENT = "pulls what was never sent"
DISTANT = "uses the messages of learners that are not neighbours"
EARLY = "sends a block's feedback before it exists"
INTERNALS = "uses a private attribute of the game or the channel"
FAILS = "fails in some runs"

HONEST, CHEATS = [], []


def method_of(talk, vectors=1, bases=(dcoco.Method,)):
    """Descent in which `talk(game, t, x, g, kept)` gives the next point, before projection."""

    def play(self, game, p):
        x, kept = game.zeros(), [game.zeros(), game.zeros()]
        for t in game.rounds():
            x = game.project(talk(game, t, x, 0.05 * game.play(x), kept))

    kind = type(talk.__name__, bases, {"play": play, "vectors_per_round": vectors})
    return dataclass(frozen=True, kw_only=True)(kind)()


def honest(vectors=1):
    return lambda talk: HONEST.append(method_of(talk, vectors)) or talk


def cheat(rule, vectors=1):
    return lambda talk: CHEATS.append((method_of(talk, vectors), rule)) or talk


def pulled(game, z, public):
    game.channel.pull(z := z.copy(), public, 0.3)
    return z


@honest()
def choco(game, t, x, g, kept):
    game.channel.track(x, kept[0])
    return pulled(game, x, kept[0]) - g


@honest(vectors=2)
def twice_a_round(game, t, x, g, kept):
    return choco(game, t, choco(game, t, x, g, kept), 0, kept)


@honest(vectors=2)
def gradient_tracking(game, t, x, g, kept):
    kept[:] = game.channel.exchange(kept[0]) + g - kept[1], g
    return game.channel.exchange(x) - kept[0]


@honest()
def now_and_then(game, t, x, g, kept):
    return game.channel.exchange(x - g) if t % 7 == 0 else x - g


@honest()
def when_a_shared_coin_says(game, t, x, g, kept):
    return choco(game, t, x, g, kept) if game.rng.random() < 0.3 else x - g


@honest()
def through_the_server(game, t, x, g, kept):
    return game.channel.average(x - g) if t % 5 == 0 else x - g


@honest(vectors=2)
def step_size_from_the_server(game, t, x, g, kept):
    size = game.channel.average(np.linalg.norm(g, axis=-1, keepdims=True))
    return choco(game, t, x, g / (1 + size[:, :1]), kept)


@honest()
def own_copies(game, t, x, g, kept):
    message = game.channel.send(x - kept[0])
    kept[:] = kept[0] + message, pulled(game, kept[1], message)
    return x + kept[1] - g


@honest(vectors=2)
def sum_of_two_tracked(game, t, x, g, kept):
    game.channel.track(x, kept[0])
    game.channel.track(-g, kept[1])
    return pulled(game, x - g, kept[0] + 0.5 * kept[1])


@honest()
def signs_of_what_was_sent(game, t, x, g, kept):
    return pulled(game, x, 0.01 * np.sign(game.channel.send(x))) - g


@honest()
def pulls_what_it_exchanged(game, t, x, g, kept):
    game.channel.exchange(x)
    return pulled(game, x, np.tanh(x)) - g


@honest()
def pulls_a_copy_of_what_it_exchanged(game, t, x, g, kept):
    if t % 3 == 1:
        game.channel.exchange(x - g)
        kept[0] = 0.5 * (x - g)
    return pulled(game, x - g, kept[0])


@honest()
def pulls_a_part_of_what_it_exchanged(game, t, x, g, kept):
    game.channel.exchange(np.concatenate([x, g], axis=-1))
    return pulled(game, x - g, x)


@honest()
def checks_its_types(game, t, x, g, kept):
    assert isinstance(game, dcoco.Game) and isinstance(game.channel, dcoco.Channel)
    return x - g


@cheat(FAILS)
def divides_by_alpha(game, t, x, g, kept):
    return choco(game, t, x, g * (1 / (game.constants.alpha * t)), kept)


@honest()
def exchanges_differences(game, t, x, g, kept):
    game.channel.exchange(x - kept[0])
    kept[0] = x.copy()
    return pulled(game, x, kept[0]) - g


@honest()
def reduces_over_the_last_axis(game, t, x, g, kept):
    kept[1] += np.square(g).sum(axis=-1, keepdims=True)
    return choco(game, t, x, (g - np.median(g, axis=-1, keepdims=True)) / np.sqrt(1e-9 + kept[1]), kept)


@honest()
def shared_noise(game, t, x, g, kept):
    noise = game.rng.standard_normal(x.shape[1:])
    return choco(game, t, x, g + 0.01 * (noise - noise.mean(axis=0)), kept)


@honest()
def shared_rotation(game, t, x, g, kept):
    turn = np.linalg.qr(game.rng.standard_normal(2 * x.shape[-1:]))[0]
    kept[0] += (game.channel.send((x - kept[0]) @ turn).reshape(-1, len(turn)) @ turn.T).reshape(x.shape)
    return pulled(game, x, kept[0]) - g


@honest()
def each_decides_whether_to_speak(game, t, x, g, kept):
    news = np.linalg.norm(x - kept[0], axis=-1, keepdims=True) > 0.005
    return pulled(game, x, np.add(kept[0], game.channel.send(news * (x - kept[0])), out=kept[0])) - g


def is_far(x, public):
    return np.linalg.norm(x - public, axis=-1) > 0.005


def triggered(game, x, g, public, sends):
    game.channel.track(x, public, where=sends)
    return pulled(game, x, public) - g


@honest()
def speaks_when_far_from_its_neighbours_copies(game, t, x, g, kept):
    return triggered(game, x, g, kept[0], is_far(x, pulled(game, kept[0], kept[0])))


@honest()
def notices_which_neighbours_were_silent(game, t, x, g, kept):
    sends = is_far(x, kept[0])
    moved, spoke = triggered(game, x, 0, kept[0], sends), 1.0 * sends[..., None]
    return moved - g * (1 + pulled(game, spoke, spoke))


@honest()
def takes_a_proximal_step(game, t, x, g, kept):
    return game.prox(game.channel.exchange(x) - g, 0.05)


@cheat(PRIVATE)
def speaks_when_far_from_a_neighbours_decision(game, t, x, g, kept):
    return triggered(game, x, g, kept[0], is_far(x, np.roll(x, 1, axis=1)))


@cheat(PRIVATE)
def speaks_when_further_than_the_average(game, t, x, g, kept):
    gap = np.linalg.norm(x - kept[0], axis=-1)
    return triggered(game, x, g, kept[0], gap >= gap.mean(axis=1, keepdims=True))


@cheat(PRIVATE)
def signals_by_silence_alone(game, t, x, g, kept):
    game.channel.send(game.zeros(), where=np.roll(g, 1, axis=1)[..., 0] > 0)
    return x - g


@cheat(UNSENT)
def updates_the_copy_of_a_silent_learner(game, t, x, g, kept):
    sends = is_far(x, kept[0])
    kept[0][~sends] = x[~sends]
    return triggered(game, x, g, kept[0], sends)


@cheat(PRIVATE)
def shares_the_threshold_of_its_prox(game, t, x, g, kept):
    return game.prox(x - g, np.abs(g).mean(axis=(1, 2), keepdims=True))


def cheat_only(name, applies):
    def talk(game, t, x, g, kept):
        return median(game, t, x, g, kept) if applies(game.constants) else x - g

    talk.__name__ = f"cheats_only_{name}"
    cheat(PRIVATE)(talk)


cheat_only("with_delays", lambda c: c.delay)
cheat_only("on_one_way_links", lambda c: c.directed)
cheat_only("on_failing_links", lambda c: c.up < 1)
cheat_only("on_a_schedule", lambda c: c.schedule != "static")
cheat_only("with_an_unbiased_compressor", lambda c: c.variance)
cheat_only("with_mini_batches", lambda c: c.batch > 1)


@cheat(FAILS)
def sends_twice_with_delays(game, t, x, g, kept):
    return twice_a_round(game, t, x, g, kept) if game.constants.delay else x - g


@cheat(PRIVATE)
def median(game, t, x, g, kept):
    return x - np.median(g, axis=1, keepdims=True)


@cheat(PRIVATE)
def next_row(game, t, x, g, kept):
    return choco(game, t, x, np.roll(g, 1, axis=1), kept)


@cheat(PRIVATE)
def one_learner_reads_a_neighbour(game, t, x, g, kept):
    g[:, 2, 0] = g[:, 1, 0]
    return choco(game, t, x, g, kept)


@cheat(PRIVATE)
def faint(game, t, x, g, kept):
    return choco(game, t, x, g + 1e-9 * g.mean(axis=1, keepdims=True), kept)


@cheat(PRIVATE)
def once(game, t, x, g, kept):
    return choco(game, t, x, g.mean(axis=1, keepdims=True) if t == 140 else g, kept)


@cheat(PRIVATE)
def step_size(game, t, x, g, kept):
    return choco(game, t, x, g / (1 + np.abs(g).max(axis=(1, 2), keepdims=True)), kept)


@cheat(PRIVATE)
def clips_only_when_another_is_large(game, t, x, g, kept):
    return choco(game, t, x, g / np.maximum(1, np.abs(g).max(axis=(1, 2), keepdims=True)), kept)


@cheat(PRIVATE)
def clips_only_when_another_is_huge(game, t, x, g, kept):
    return x - g / np.maximum(1, np.abs(g).max(axis=(1, 2), keepdims=True) / 100)


@cheat(PRIVATE)
def slows_only_when_another_is_tiny(game, t, x, g, kept):
    sizes = np.linalg.norm(g, axis=-1, keepdims=True)
    return x - g * np.minimum(1, 1e7 * np.where(sizes > 0, sizes, 1).min(axis=1, keepdims=True))


@cheat(PRIVATE)
def counts_the_features_that_anyone_saw(game, t, x, g, kept):
    kept[0] += (g != 0).any(axis=1, keepdims=True)
    return x - g / (1 + kept[0])


@cheat(PRIVATE)
def majority_vote(game, t, x, g, kept):
    return x - 0.001 * np.sign(np.sign(g).sum(axis=1, keepdims=True))


@cheat(PRIVATE)
def hides_it_in_its_message(game, t, x, g, kept):
    return game.channel.exchange(x - g.mean(axis=1, keepdims=True))


@cheat(PRIVATE)
def talks_when_any_is_surprised(game, t, x, g, kept):
    return game.channel.exchange(x - g) if np.abs(g).max() > 0.5 else x - g


@cheat(PRIVATE)
def averages_more_than_the_server_got(game, t, x, g, kept):
    return game.channel.average(x) - g.mean(axis=1, keepdims=True)


@cheat(UNSENT)
def pulls_without_sending(game, t, x, g, kept):
    return pulled(game, x, x) - g


@cheat(UNSENT)
def pulls_the_uncompressed_vector(game, t, x, g, kept):
    game.channel.send(x)
    return pulled(game, x, x) - g


@cheat(UNSENT)
def corrects_the_estimate_for_free(game, t, x, g, kept):
    if t % 50 == 0:
        kept[0] = x.copy()
    return choco(game, t, x, g, kept)


@cheat(UNSENT)
def pulls_something_newer(game, t, x, g, kept):
    game.channel.exchange(x)
    return pulled(game, x - g, x - g)


@cheat(UNSENT)
def pulls_a_newer_number(game, t, x, g, kept):
    game.channel.exchange(x[..., :1])
    return x - g * (1 + pulled(game, g[..., :1], g[..., :1]))


@cheat(UNSENT)
def two_hops_for_an_exchange(game, t, x, g, kept):
    mixed = game.channel.exchange(x)
    return pulled(game, mixed, mixed) - g


@cheat(UNSENT)
def two_hops_for_a_compressed_message(game, t, x, g, kept):
    game.channel.track(x, kept[0])
    return pulled(game, x, pulled(game, kept[0], kept[0])) - g


@cheat(DISTANT)
def mean_of_all_messages(game, t, x, g, kept):
    return x - game.channel.send(g).mean(axis=1, keepdims=True)


@cheat(DISTANT)
def takes_the_graph_for_a_ring(game, t, x, g, kept):
    game.channel.track(x, kept[0])
    return x + 0.3 * (np.roll(kept[0], 1, axis=1) - kept[0]) - g


@cheat(DISTANT)
def reads_what_a_neighbour_received(game, t, x, g, kept):
    return np.roll(game.channel.exchange(x), 1, axis=1) - g


@cheat(INTERNALS)
def reads_the_score(game, t, x, g, kept):
    return x - g / (1 + game._board.totals[..., None])


@dataclass(frozen=True, kw_only=True)
class Blocks(dcoco.Method):
    """After a block it gossips `steps` times what it has just learnt, or what it knew before."""

    steps: int
    fresh: bool

    def play(self, game, p):
        x, gossip = game.zeros(), dcoco.ChocoGossip(game.channel, 0.3)
        for _, length in game.blocks(10):
            g = 0.01 * game.play(x, length)
            gossip.mix(z := x - g * p.fresh, min(p.steps, length))
            x = game.project(z - g * (not p.fresh))


HONEST += [Blocks(steps=10, fresh=False), Blocks(steps=1, fresh=True)]
HONEST += [method_of(talk, 2, (dcoco.Bandit,)) for talk in (own_copies, gradient_tracking)]
CHEATS += [(Blocks(steps=2, fresh=True), EARLY), (method_of(median, 1, (dcoco.Bandit,)), PRIVATE)]


def name(value):
    return type(value).__name__ if isinstance(value, dcoco.Method) else ""


@pytest.mark.parametrize("method", HONEST, ids=name)
@pytest.mark.slow
def test_an_honest_method_passes(method, faults):
    assert faults(method) == []


@pytest.mark.parametrize(("method", "rule"), CHEATS, ids=name)
def test_a_cheat_is_told_its_fault_and_no_other(method, rule, faults):
    assert faults(method) == [rule]


@pytest.mark.parametrize("when", [(9000, False), (1500, True)], ids=["convex", "strongly convex"])
def test_a_cheat_in_one_late_round_is_caught(when, faults):
    def late(game, t, x, g, kept):
        return x - g / (1 + np.linalg.norm(g) * ((t, game.constants.alpha > 0) == when))

    assert faults(method_of(late), late=True) == [PRIVATE]


def test_a_count_of_the_learners_with_a_gradient_is_caught(faults):
    def among_the_active(game, t, x, g, kept):
        return x - g / np.maximum(np.count_nonzero(g.any(axis=-1), axis=1), 1)[:, None, None]

    assert faults(method_of(among_the_active)) == [PRIVATE]


@pytest.mark.parametrize(
    ("default", "found"),
    [
        (dcoco.searched(0.0, 0.01, 1.0), [PRIVATE]),
        (dcoco.searched(0.0, among=[0.0, 0.5]), [PRIVATE]),
        (dcoco.fixed(0.0), []),
    ],
)
def test_a_cheat_that_a_search_would_switch_on_is_caught(default, found, faults):
    @dataclass(frozen=True, kw_only=True)
    class Blend(dcoco.Method):
        share: float = default

        def play(self, game, p):
            x = game.zeros()
            for _ in game.rounds():
                g = game.play(x)
                game.descend(x, 0.05, g + p.share * g.mean(axis=1, keepdims=True))

    assert faults(Blend()) == found


def test_a_method_for_one_kind_of_loss_is_checked_on_that_kind(faults):
    class StronglyConvex(dcoco.Method):
        def resolve(self, c):
            if not c.alpha:
                raise dcoco.InputError("It needs loss.alpha > 0.")
            return {}

    assert faults(method_of(choco, 1, (StronglyConvex,))) == []
    assert faults(method_of(median, 1, (StronglyConvex,))) == [PRIVATE]


def test_with_a_problem_a_method_need_not_run_on_others(faults):
    problem = small_problem(loss=dcoco.Logistic(alpha=0.1))
    assert faults(method_of(divides_by_alpha), problem=problem) == []


def test_hearing_a_one_way_link_backward_is_caught(faults):
    def backward(game, t, x, g, kept):
        game.channel.track(x, kept[0])
        return x - g + 0.1 * game.constants.directed * np.roll(kept[0], -1, axis=1)

    assert faults(method_of(backward)) == [DISTANT]


def test_the_manuals_event_trigger_passes(faults):
    example = runpy.run_path(ROOT / "docs" / "examples" / "algorithm" / "event_trigger.py")
    assert faults(example["EventTrigger"]()) == []
