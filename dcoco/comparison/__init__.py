"""Tunes methods, and ranks them.

A *point* is one value for each tuned parameter. The manual and all messages call it a *setting*. A *score*
is the value of the metric that is tuned for, and lower is better. A *game* is the problem on which methods
are compared, and a comparison has one for each value of `vary`.

The parts, in the order in which a comparison uses them:

- A `Plan` says what to try, and a `Space` has the points that it allows for one method.
- `tuning.tune` runs `Trial`s of those points, and picks the *winner*. A trial has a `Final` for each seed.
- A `Sweep` stores the trials with the `Outcome` of the tuning, and runs the winner on the report seeds.
- `overlap.playing` runs the sweeps of several methods at the same time, on the same `Workers`.
- An `Assessment` has the winner's scores on the report seeds, and its tuning error.
- `verdicts.judge` ranks the methods of one game, and a `ComparisonRunner` does all this for every game.

`docs/reference/verdicts.md` explains the statistics.
"""
