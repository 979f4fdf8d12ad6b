"""The report's section on the fair comparison."""

import json
from pathlib import Path

import pandas as pd

from dcoco.components import METHODS
from dcoco.studies import archive
from dcoco.studies.fair import figures
from dcoco.studies.fair.figures import SETTING
from dcoco.studies.fair.protocol import MAIN
from dcoco.studies.paper.protocol import BANDIT, FULL
from dcoco.studies.report import Report
from dcoco.studies.statistics import HOLDS, interval, verdict


def report(page: Report, folder: Path) -> None:
    grid, winners, finals = (archive.load(folder, name) for name in ("grid", "winners", "finals"))
    main = finals[finals["compressor"] == MAIN]
    budgets = winners.groupby(winners["compressor"] == MAIN)["points"].max()
    seeds = grid.groupby(grid["compressor"] == MAIN)["seed"].nunique()
    page.heading("Who wins a fair fight?")
    page.text(
        f"""`make fair` gives each method the same search (`sweep=fair`): at most {budgets[True]} points over
        all of its parameters, on {seeds[True]} seeds. A method whose whole grid is smaller tries all of it.
        The winners are then scored on {main["seed"].nunique()} other seeds, on 9 nodes with top-k at ω = 0.1.
        A method *wins* if its paired interval against each rival lies below zero. The intervals cover the
        luck of the seeds and not that of the search, which may miss a better point, most easily for the
        methods with most parameters."""
    )
    page.table(
        "fair-summary", pd.DataFrame([_summary(*group) for group in main.groupby(SETTING, sort=False)])
    )
    figures.draw_ranking(page, finals)
    for setting, rows in main.groupby(SETTING, sort=False):
        chosen = winners[(winners[SETTING] == list(setting)).all(axis=1) & (winners["compressor"] == MAIN)]
        page.table(
            f"fair-{'-'.join(setting)}",
            _details(rows, chosen),
            folded=f"Every method on {', '.join(setting)}",
        )

    page.heading("Loss against bits", 3)
    page.text(
        f"""The six compressed methods are tuned again for {finals["compressor"].nunique() - 1} other
        compressors, each with {budgets[False]} points on {seeds[False]} seed, starting from its winner above,
        and scored on {finals.loc[finals["compressor"] != MAIN, "seed"].nunique()} of the report seeds. Tuning
        looks at the loss alone, so a method may have cheaper settings than those shown: CD-FTBL with a
        smaller K, above all.
        {finals.groupby([*SETTING, "method", "compressor"]).ngroups - len(figures.means(finals))} winners
        diverged on a report seed, and are left out."""
    )
    figures.draw_fronts(page, finals)
    page.table("fair-pareto", _fronts(finals), folded="The Pareto fronts")


def _losses(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.pivot(index="seed", columns="method", values="avg_loss_worst")


def _winner(loss: pd.DataFrame, names: tuple[str, ...]) -> str:
    best = loss[list(names)].mean().idxmin()
    level = [name for name in names if name == best or verdict(interval(loss[best] - loss[name])) != HOLDS]
    return " level with ".join(METHODS[name].label for name in sorted(level, key=lambda name: name != best))


def _summary(setting: tuple[str, str], rows: pd.DataFrame) -> dict[str, str]:
    loss = _losses(rows)
    return {
        "data": ", ".join(setting),
        "wins with full information": _winner(loss, FULL),
        "wins with bandit feedback": _winner(loss, BANDIT),
        "CD-FTGL less DC-DOGD": f"{interval(loss['cd_ftgl'] - loss['dc_dogd']):+.4f}",
        "CD-FTGL less Local": f"{interval(loss['cd_ftgl'] - loss['local']):+.4f}",
        "CD-FTBL less DC-DOBD": f"{interval(loss['cd_ftbl'] - loss['dc_dobd']):+.4f}",
    }


def _details(rows: pd.DataFrame, winners: pd.DataFrame) -> pd.DataFrame:
    loss, table = _losses(rows), []
    for winner in winners.itertuples():
        name, runs = winner.method, rows[rows["method"] == winner.method]
        papers = "cd_ftbl" if name in BANDIT else "cd_ftgl"
        point = {key: value for key, value in json.loads(winner.point).items() if value != "theory"}
        table.append(
            {
                "method": METHODS[name].label,
                "loss": f"{interval(loss[name]):.4f}",
                "less the paper's method": ""
                if name == papers
                else f"{interval(loss[name] - loss[papers]):+.4f}",
                "regret": runs["regret"].mean().round(),
                "bits": runs["bits"].mean(),
                "points": winner.points,
                "winner": ", ".join(f"{key}={value:g}" for key, value in point.items()),
                "edges": winner.edges,
            }
        )
    return pd.DataFrame(table)


def _fronts(finals: pd.DataFrame) -> pd.DataFrame:
    table = []
    for (*setting, feedback), points in figures.means(finals).groupby([*SETTING, "feedback"], sort=False):
        for number, point in enumerate(figures.pareto_front(points).itertuples(), start=1):
            table.append(
                {
                    "data": ", ".join(setting),
                    "feedback": feedback,
                    "number": number,
                    "method": METHODS[point.method].label,
                    "compressor": point.compressor if point.method in FULL + BANDIT else "",
                    "bits": point.bits,
                    "loss": point.avg_loss_worst,
                }
            )
    return pd.DataFrame(table)
