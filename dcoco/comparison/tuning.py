"""From a space to its winner: search, confirm the finalists, and look around the one that is chosen."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dcoco.comparison.plan import Point, is_number
from dcoco.comparison.search import Search
from dcoco.comparison.space import Space
from dcoco.comparison.statistics import broke_down
from dcoco.comparison.table import Entry, losses, mean_loss

Play = Callable[[Sequence[Entry], Sequence[int]], None]

_HEATS = 3  # How often the next best points become finalists, while all before them are unstable.
_FLAT = 1e-4
_LOOK = 2  # Steps along a range at which the loss around the winner is measured: a factor of about 2.


def tune(space: Space, play: Play) -> tuple[list[Entry], Entry | None, dict[str, Any]]:
    """The points tried, the winner if any can be one, and what `grid.parquet` records about it."""
    plan, entries = space.plan, _explore(space, play)
    ranked = sorted(entries, key=lambda entry: mean_loss(entry, plan))
    ranked = [entry for entry in ranked if math.isfinite(mean_loss(entry, plan))]
    if not ranked:
        return entries, None, {"winner": None, "avg_loss_worst": None, "edges": []}
    winner = _confirm(space, play, ranked) if plan.confirm_seeds and ranked[1:] else ranked[0]
    around = {key: space.neighbours(winner, key, _LOOK) for key in space.axes}
    near = {key: list(filter(None, pair)) for key, pair in around.items() if any(pair)}
    if plan.search or space.listed:  # A listed grid has played these already.
        play([entry for pair in near.values() for entry in pair], plan.seeds)
    outcome = {
        "winner": winner.point,
        "avg_loss_worst": mean_loss(winner, plan),
        "edges": [key for key in near if _is_edge(space, key, winner, around[key], entries)],
        "around": {
            key: [[entry.point[key], _finite(mean_loss(entry, plan))] for entry in pair]
            for key, pair in near.items()
            if pair[0].finals
        },
        "defaults": space.defaults and _finite(mean_loss(space.defaults, plan)),
    }
    return entries, winner, outcome


def _explore(space: Space, play: Play) -> list[Entry]:
    plan, entries = space.plan, list(space.listed)
    if entries:
        play(entries, plan.seeds)
        return entries

    def score(points: list[Point]) -> list[float]:
        own = space.defaults
        stage = [own if own and point == own.point else space.entry(point) for point in points]
        play(stage, plan.seeds)
        entries.extend(stage)
        return [mean_loss(entry, plan) for entry in stage]

    starts = [space.entry(space.sample.point | point) for point in plan.start]
    given: dict[tuple[int, ...], Point] = {}
    for entry in filter(None, [space.defaults, *starts]):
        if not entry.reason:
            given.setdefault(space.place(entry), entry.point)
    batched = list(filter(space.is_real, space.axes))
    search = Search(space.axes, batched, lambda point: not space.entry(point).reason, score)
    search.run(space.budget, given, from_given=bool(starts))
    if not entries:  # Valid points are so rare that the search met none.
        score([space.sample.point])
    return entries


def _confirm(space: Space, play: Play, ranked: list[Entry]) -> Entry:
    """The finalist with the least mean on all seeds, a stable one if there is any. The defaults are one."""
    plan, seeds = space.plan, [*space.plan.seeds, *space.plan.confirm_seeds]

    def unstable(entry: Entry) -> bool:
        return bool(broke_down(losses(entry, plan, seeds), space.problem.zero_loss).any())

    finalists = [space.defaults] if space.defaults in ranked else []
    for start in range(0, min(len(ranked), _HEATS * plan.finalists), plan.finalists):
        heat = _with_margin(space, play, ranked[start : start + plan.finalists], ranked)
        finalists += heat
        play(finalists, plan.confirm_seeds)
        if not all(map(unstable, heat)):
            break
    return min(finalists, key=lambda entry: (unstable(entry), losses(entry, plan, seeds).mean()))


def _with_margin(space: Space, play: Play, leaders: list[Entry], tried: list[Entry]) -> list[Entry]:
    """Each leader or, if it breaks down one step along a real range, the point a step the other way.

    The least loss often lies right at the edge of stability, where a few seeds can all be lucky.
    Only a point that the search `tried` can take a leader's place, so the budget holds. Failing that, the
    leader stays, and has to hold on the further seeds.
    """
    plan, points = space.plan, [entry.point for entry in tried]
    keys = [key for key, axis in space.axes.items() if axis.span and space.is_real(key)]

    def pairs_around(leader: Entry) -> list[list[Entry]]:
        pairs = (list(filter(None, space.neighbours(leader, key))) for key in keys)
        return [pair for pair in pairs if len(pair) == 2 and any(entry.point in points for entry in pair)]

    around, chosen = list(map(pairs_around, leaders)), []
    play([entry for pairs in around for pair in pairs for entry in pair], plan.seeds)
    for leader, pairs in zip(leaders, around, strict=True):
        ends, safer = losses(leader, plan, plan.seeds), []
        for pair in pairs:
            both = [np.append(ends, losses(entry, plan, plan.seeds)) for entry in pair]
            broke = [any(broke_down(runs, space.problem.zero_loss)[len(ends) :]) for runs in both]
            safer += [pair[broke.index(False)].point] if sum(broke) == 1 else []
        chosen.append(next((entry for entry in tried if entry.point in safer), leader))
    return chosen


def _is_edge(space: Space, key: str, winner: Entry, sides: list[Entry | None], entries: list[Entry]) -> bool:
    """Whether a better value may lie past all that were tried. None lies past a limit, or a count of 1."""
    value, axis = space.value(winner, key), space.axes[key]
    if axis.at_limit(value) or (value == 1 and not space.is_real(key) and not sides[0]):
        return False
    if not axis.span:
        return not all(sides)
    inner = [mean_loss(side, space.plan) for side in sides if side]
    if any(math.isclose(loss, mean_loss(winner, space.plan), rel_tol=_FLAT) for loss in inner):
        return False  # The loss has levelled off, so nothing is to be gained further out.
    tried: list[Any] = [space.value(entry, key) for entry in entries if not entry.reason]
    numbers = list(filter(is_number, tried))
    return len(set(numbers)) > 1 and value in (min(numbers), max(numbers))


def _finite(loss: float) -> float | None:
    return loss if math.isfinite(loss) else None
