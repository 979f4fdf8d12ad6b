"""A comparison's report: one page that needs no other file, its figures, and its table as CSV and LaTeX."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from dcoco.comparison.standings import Comparison
from dcoco.comparison.statistics import BREAKDOWN, LEVEL, Interval
from dcoco.report import charts
from dcoco.report.comparison import at, draw_figures, shown_value, value_title
from dcoco.report.grouping import compressor_title, data_title, setting_title
from dcoco.report.tables import to_csv, to_latex
from dcoco.support.atomic import atomic, require_writable
from dcoco.support.errors import InputError

_MARK = b'<meta name="generator" content="dcoco">'
_SCORES = {"dynamic_regret": "Dynamic regret", "test_loss": "Test loss", "test_error": "Test error"}
_FILES = (
    "table.csv",
    "table.tex",
    *(f"{f}.{kind}" for f in ("curves", "front", "vary") for kind in ("png", "pdf")),
)


def require_room_for_report(folder: Path) -> None:
    """A report replaces an earlier one, and nothing else."""
    require_writable(folder, "report_dir")
    page = folder / "index.html"
    if page.is_file():
        with page.open("rb") as file:
            if _MARK in file.read(500):
                return
    if taken := [name for name in (page.name, *_FILES) if (folder / name).exists()]:
        raise InputError(
            f"{folder / taken[0]} is not part of a dcoco report. Move it, or name another report_dir."
        )


def write_report(comparison: Comparison, folder: Path) -> Path:
    """Returns the page's path. The page is written first, as it marks the folder as a report's."""
    require_room_for_report(folder)
    table = comparison.table.drop(columns="game")
    texts = {
        "index.html": _page(comparison),
        "table.csv": to_csv(table),
        "table.tex": to_latex(_brief(comparison)),
    }
    for name, text in texts.items():
        with atomic(folder / name) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="replace")
    for stale in folder.glob("vary.p[nd][gf]"):
        stale.unlink()
    draw_figures(comparison, folder)
    return folder / "index.html"


def summary(comparison: Comparison) -> str:
    """The table and its verdicts, for a terminal."""
    lines = [_brief(comparison).to_string(index=False), ""]
    for game in comparison.about["games"]:
        where = value_title(comparison, game["value"])
        lines.append(f"{where}: " * bool(where) + " ".join(_findings(comparison, game)))
    return "\n".join(lines)


def _brief(comparison: Comparison) -> pd.DataFrame:
    vary, rows = comparison.about["vary"], []
    plans = (game["about"]["config"]["sweep"] for game in comparison.about["games"])
    at_equal_bits = any(plan.get("at_bits") is not None for plan in plans)
    for game in comparison.about["games"]:
        for row in at(comparison.table, game["value"]).itertuples():
            shown = {
                "data": data_title(game["about"]),
                **({vary: shown_value(game["value"])} if vary else {}),
            }
            shown |= {
                "method": row.label,
                "loss [95% interval]": _interval(row.loss, row.loss_low, row.loss_high),
            }
            shown |= {"rounds": _count(row.round)} if at_equal_bits else {}
            rows.append(shown | {"bits": _count(row.bits), "verdict": row.verdict})
    return pd.DataFrame(rows)


def _findings(comparison: Comparison, game: dict[str, Any]) -> list[str]:
    """The verdicts of one value in sentences, the answer first."""
    rows = at(comparison.table, game["value"])

    def named(chosen: pd.Series) -> str:
        *others, last = rows.loc[chosen, "label"]
        return f"{', '.join(others)} and {last}" if others else str(last)

    verdict, said = rows["verdict"], []
    best, level = verdict.str.startswith("best"), verdict == LEVEL
    if level.any():
        said.append(f"No clear winner: {named(best)} ends lowest, but is level with {named(level)}.")
    elif (verdict == "behind").any():
        ranked = int((verdict == "behind").sum()) + 1 < len(rows)
        said.append(f"{named(best)} is best{' of those that have a verdict' * ranked}.")
    else:
        said.append(
            f"{named(best)} has no rival with a verdict." if best.any() else "No method has a verdict."
        )
    T, plan = game["about"]["config"]["T"], game["about"]["config"]["sweep"]
    spare = (rows["round"] == T) & rows["bits"].between(1, 0.9 * (plan.get("at_bits") or 0))
    highest = rows["loss_high"].where(rows["seeds"] > 1, rows["loss"])
    within_reach = rows["tuned_loss"] - rows["around"].map(_least_around) > rows["gap"]
    remarks = {
        "One round costs more than the budget of bits, so not ranked: {}.": verdict == "over at_bits",
        "Reached round T with over a tenth of the bits unspent, so the bits are not equal: {}.": spare,
        "No better than silence (Local): {}.": rows["beats_silence"].eq(False),
        "No better than always playing zero: {}.": highest >= game["zero"] - 1e-12 * abs(game["zero"]),
        "Broke down on some seeds, so not ranked: {}.": verdict == "unstable",
        "Every setting diverged: {}.": verdict == "diverged",
        "Every setting sends more than sweep.max_bits, or diverges: {}.": verdict == "over max_bits",
        "Not tuned, as only one setting was tried: {}.": rows["points"] == 1,
        "Tuned to the edge of a range, so it may do better: {}.": rows["edges"] != "",
        "A setting beside its winner may close the gap, so raise the budget: {}.": within_reach,
    }
    said += [remark.format(named(chosen)) for remark, chosen in remarks.items() if chosen.any()]
    refused = rows[verdict.isin(["cannot play", "fails the check"])]
    said += [f"{row.label} {row.verdict}, so it is not ranked: {row.remark}" for row in refused.itertuples()]
    if set(plan["report_seeds"]) & set(plan["seeds"]) and (rows["points"] > 1).any():
        said.append("Some report seeds also chose the winners, which flatters them.")
    said += [
        f"Not on equal terms: {label} differs from {game['first']} in {' and '.join(keys)}."
        for label, keys in game["unlike"].items()
        if keys
    ]
    if (verdict == "best of the stable").any():
        said.append("An unstable method ends lower where it holds, so another setting of it might win.")
    results = comparison.table.groupby("label")[["loss", "bits"]].nunique(dropna=False)
    if len(comparison.about["games"]) > 1 and results.eq(1).all(axis=None):
        said.append(f"{comparison.about['vary']} changes no result here. Check that these games use it.")
    return said


def _least_around(around: Any) -> float:
    """The least tuning loss among a winner's neighbours."""
    sides = json.loads(around).values() if isinstance(around, str) else ()
    return min((loss for side in sides for _, loss in side if loss is not None), default=math.inf)


def _page(comparison: Comparison) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    games = []
    for game in comparison.about["games"]:
        rows, plan = at(comparison.table, game["value"]), game["about"]["config"]["sweep"]
        games.append(
            {
                "title": value_title(comparison, game["value"]),
                "setting": setting_title(game["about"]),
                "compressors": _compressors(game),
                "notes": game["about"]["data"]["notes"],
                "at_bits": plan.get("at_bits"),
                "findings": _findings(comparison, game),
                "scores": {name: title for name, title in _SCORES.items() if rows[name].notna().any()},
                "rows": [
                    _described(row, plan)
                    for row in rows.sort_values("loss", kind="stable").to_dict("records")
                ],
                "charts": charts.curve_charts(comparison, game["value"]),
            }
        )
    about = comparison.about["games"][0]["about"]
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["count"] = _count
    return environment.from_string(source).render(
        games=games,
        data=", ".join(dict.fromkeys(data_title(game["about"]) for game in comparison.about["games"])),
        labels=comparison.table["label"].unique(),
        is_tuned=(comparison.table["points"] > 1).any(),
        has_silence="local" in set(comparison.table["method"]),
        vary=comparison.about["vary"],
        against=comparison.about["vary"] and charts.against_chart(comparison),
        fronts=charts.front_charts(comparison),
        checks=comparison.checks.to_dict("records"),
        plan=about["config"]["sweep"],
        breakdown=BREAKDOWN,
        command=comparison.about["command"],
        versions=about["versions"],
        plotly=get_plotlyjs(),
    )


def _compressors(game: dict[str, Any]) -> str:
    titles = {label: compressor_title(about) for label, about in game["abouts"].items()}
    if len(shared := set(titles.values())) == 1:
        return shared.pop()
    return "; ".join(f"{title} for {label}" for label, title in titles.items())


def _described(row: dict[str, Any], plan: dict[str, Any]) -> dict[str, Any]:
    """A row of the table, with its numbers as the page shows them."""
    row = {key: None if pd.isna(value) else value for key, value in row.items()}
    tuned, around = row["tuned_loss"], json.loads(row["around"] or "{}")
    lost = "diverges" + " or sends too much" * (plan.get("max_bits") is not None)
    settings = [
        {
            "name": key,
            "value": shown_value(value),
            "edge": key in row["edges"].split(),
            "around": [
                f"{lost if loss is None else f'{loss - tuned:+.2g}'} at {shown_value(other)}"
                for other, loss in around.get(key, ())
            ],
        }
        for key, value in json.loads(row["settings"] or "{}").items()
    ]
    return row | {
        "interval": _interval(row["loss"], row["loss_low"], row["loss_high"]),
        "gap": _interval(row["gap"], row["gap_low"], row["gap_high"], "+.3g"),
        "settings": settings,
    }


def _interval(mean: float | None, low: Any, high: Any, spec: str = "") -> str:
    if mean is None or not math.isfinite(mean):
        return ""
    spec = spec or (".4f" if 0.01 <= abs(mean) < 1000 else ".4g")
    return (
        f"{Interval(mean, low, high):{spec}}" if low is not None and math.isfinite(low) else f"{mean:{spec}}"
    )


def _count(number: float | None) -> str:
    return "" if number is None or math.isnan(number) else f"{number:,.0f}"
