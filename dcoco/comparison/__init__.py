"""Tuning and verdicts. In the order in which a comparison uses them:

- A `Plan` says what to try, and a `Space` has the points that it allows for one method.
- `tuning.tune` runs `Trial`s of those points. Each has a `Final` for each seed.
- A `Sweep` stores them with the `Outcome` of the tuning, and runs the winner on the report seeds.
- `overlap.playing` runs the sweeps of several methods at the same time, on the same `Workers`.
- An `Assessment` has the winner's scores there, and its tuning error.
- `verdicts.judge` ranks the methods of one game, and a `ComparisonRunner` does all this for every game.
"""
