"""Does CD-FTGL beat its baselines on regression, 26 classes, drifting data and a real network?"""

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from dcoco.comparison.statistics import BEHIND, UNSTABLE, gap_interval
from dcoco.report.style import METHOD_STYLES
from dcoco.studies.shared import margins
from dcoco.studies.shared.claims import verdict
from dcoco.studies.shared.runner import Runner, Tables, Tagged

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = 2000
SMALL_BUDGET, LARGE_BUDGET = 64, 256
GAME = ["variant", "setting", "rounds", "budget"]
SOURCES = {
    "abalone.csv": "abalone.csv in https://github.com/jbrownlee/Datasets",
    "letter.csv": "letter.csv in https://github.com/kgolofit/MOW-14Z",
    "occupancy.txt": "datatraining.txt in https://github.com/LuisM78/Occupancy-detection-data",
    "Geant2012.gml": "Geant2012.gml in https://github.com/mroughan/InternetTopologyZoo",
}
_TABLE = "dataset=file dataset.prepare=true dataset.path=${data_dir}/"
PROBLEMS = {
    "a9a": "dataset=a9a",
    "abalone": f"{_TABLE}abalone.csv dataset.header=false dataset.label=-1 loss=least_squares",
    "letter": f"{_TABLE}letter.csv dataset.label=class loss=softmax",
    "occupancy": f"{_TABLE}occupancy.txt dataset.label=Occupancy dataset.ignore=[date] "
    "dataset.partition=ordered",
    "a9a on GÉANT": "dataset=a9a graph=file graph.path=${data_dir}/Geant2012.gml",
}
VARIANTS = {"top-k": "", "top-k, split by label": "dataset.partition=label", "sign": "compressor=sign"}
_CHEAP_PROBLEMS = ("abalone", "occupancy")
_CLOSE_CALLS = [("top-k", "a9a"), ("top-k", "letter"), ("sign", "letter")]
_OCCUPANCY_ROUNDS = 904  # One pass over its examples.


def _cases() -> list[tuple[str, str, int, int]]:
    """Each comparison's variant, problem, budget and number of rounds."""
    games = list(product(VARIANTS, PROBLEMS))
    games.remove(("top-k, split by label", "occupancy"))  # Its examples stay in time order.
    cases = [(variant, setting, SMALL_BUDGET, T) for variant, setting in games]
    for variant, setting in games:
        if setting in _CHEAP_PROBLEMS or (variant, setting) in _CLOSE_CALLS:
            cases.append((variant, setting, LARGE_BUDGET, T))
    cases.append(("top-k", "abalone", SMALL_BUDGET, 10_000))
    return cases


CASES = _cases()


def comparison(variant: str, setting: str, budget: int, rounds: int, folder: Path) -> Tagged:
    if setting == "occupancy":
        rounds = _OCCUPANCY_ROUNDS
    line = f"methods=[cd_ftgl,top_dogd,dc_dogd,local] T={rounds} sweep.budget={budget} {PROBLEMS[setting]}"
    tags = {"variant": variant, "setting": setting, "budget": budget, "rounds": rounds}
    return tags, [f"data_dir={folder}", *line.split(), *VARIANTS[variant].split()]


def run(runner: Runner) -> Tables:
    folder = runner.folder_with(SOURCES)
    found = runner.compare([comparison(*case, folder) for case in CASES])
    return {"table": found["table"], "finals": found["finals"]}


def ranked(table: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """The stored table, with tuning errors and the verdicts that they allow. The functions below take it."""
    return margins.ranked(table, finals, GAME, table["budget"])


def gaps(table: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """CD-FTGL's loss minus each rival's, at each game's largest budget, in percent of CD-FTGL's loss.

    `verdict` is on the claim that CD-FTGL ends lower.
    """
    table = table[table["rounds"] <= T]
    largest_budget = table.groupby(["variant", "setting"])["budget"].transform("max")
    best_tuned = table[table["budget"] == largest_budget]
    rows = []
    for _, game in best_tuned.groupby(GAME, sort=False):
        samples = margins.samples(game, finals, GAME)
        one_percent = samples["CD-FTGL"].scores.mean() / 100
        is_unstable = game.set_index("label")["verdict"] == UNSTABLE
        for _, rival in game[game["method"] != "cd_ftgl"].iterrows():
            gap = gap_interval(samples["CD-FTGL"], samples[rival["label"]])
            rows.append(
                {
                    **rival[["setting", "variant", "method", "label"]].to_dict(),
                    **{name: value / one_percent for name, value in gap._asdict().items()},
                    "verdict": UNSTABLE if is_unstable[["CD-FTGL", rival["label"]]].any() else verdict(gap),
                }
            )
    return pd.DataFrame(rows)


def losses(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each comparison, with each method's loss and the methods that are not behind."""
    rows = []
    for (variant, setting, rounds, budget), game in table.groupby(GAME):
        row = {"variant": variant, "problem": setting, "T": rounds, "settings tried": budget}
        for _, winner in game.iterrows():
            mark = " †" if winner["edges"] else ""
            row[winner["label"]] = UNSTABLE if winner["broke"] else f"{winner['loss']:.4f}{mark}"
        leading = game[~game["verdict"].isin([BEHIND, UNSTABLE])].sort_values("loss")
        rows.append(row | {"lowest": " ≈ ".join(leading["label"])})
    return pd.DataFrame(rows)


def gains(table: pd.DataFrame) -> pd.DataFrame:
    """For each search that was repeated with the larger budget: its `gain`, and its earlier tuning error."""
    small, large = (table[table["budget"] == budget] for budget in (SMALL_BUDGET, LARGE_BUDGET))
    both = small.merge(large, on=["variant", "setting", "rounds", "method"], suffixes=("", "_large"))
    return both.assign(gain=both["loss"] - both["loss_large"])


def draw(figure: "Figure", gaps: pd.DataFrame) -> None:
    """The rows of `gaps` with their sign reversed, so that a rival which ends higher lies to the right."""
    figure.set_size_inches(8.5, 3.2)
    table = gaps[gaps["verdict"] != UNSTABLE]
    places = {setting: place for place, setting in enumerate(PROBLEMS)}
    axes = figure.subplots(1, len(VARIANTS), sharex=True, sharey=True)
    for ax, variant in zip(axes, VARIANTS, strict=True):
        ax.axvline(0, color=METHOD_STYLES["cd_ftgl"]["color"], label="CD-FTGL")
        rivals = table[table["variant"] == variant].groupby(["method", "label"], sort=False)
        for number, ((method, label), own) in enumerate(rivals):
            heights = own["setting"].map(places) + (number - 1) / 6  # The three rivals share a problem's row.
            error_bars = [own["high"] - own["mean"], own["mean"] - own["low"]]
            style = METHOD_STYLES[method] | {"linestyle": "", "markersize": 5, "label": label}
            ax.errorbar(-own["mean"], heights, xerr=error_bars, **style)
        ax.set_xscale("symlog", linthresh=10, linscale=1)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(labelsize=8)
        ax.set(
            title=variant, yticks=range(len(PROBLEMS)), yticklabels=PROBLEMS, ylim=(len(PROBLEMS) - 0.5, -0.5)
        )
    figure.supxlabel("Final loss above CD-FTGL's, in percent (logarithmic beyond ±10)", size=9)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
