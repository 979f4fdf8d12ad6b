"""The report's section on settings that beat the paper's."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from dcoco.components import METHODS
from dcoco.figures.style import METHOD_STYLES
from dcoco.studies import archive
from dcoco.studies.paper.protocol import DATASETS
from dcoco.studies.report import Report
from dcoco.studies.statistics import interval
from dcoco.studies.target.protocol import BITS_ALLOWED, PAPERS, REPORT_SEEDS, TUNING_SEEDS, YARDSTICK

EXPERIMENTS = {"full information": "best_full", "bandit": "best_bandit"}
GOAL = 0.5
_KEYS = ["feedback", "method", "compressor", "center"]


def recommended(folder: Path) -> dict[str, Any]:
    """For each kind of feedback, the candidate that did best on the tuning seeds."""
    best = archive.load(folder, "chosen").sort_values("ratio").drop_duplicates("feedback")
    return {feedback: best[best["feedback"] == feedback].iloc[0] for feedback in PAPERS}


def report(page: Report, folder: Path) -> None:
    tried, chosen, finals = (archive.load(folder, name) for name in ("tried", "chosen", "finals"))
    papers = (
        finals[finals["compressor"] == YARDSTICK].groupby(["feedback", "dataset"])[["excess", "bits"]].mean()
    )

    def runs(candidate: Any, dataset: str) -> pd.DataFrame:
        return finals[(finals[_KEYS] == candidate[_KEYS]).all(axis=1) & (finals["dataset"] == dataset)]

    def ratios(candidate: Any, dataset: str) -> pd.Series:
        own = runs(candidate, dataset).set_index("seed")["excess"]
        yardstick = {
            **candidate,
            "method": PAPERS[candidate["feedback"]],
            "compressor": YARDSTICK,
            "center": False,
        }
        return own / runs(pd.Series(yardstick), dataset).set_index("seed")["excess"]

    page.heading("Better settings than the paper's")
    page.text(
        f"""The goal is one full-information and one bandit setting, each with at most half the excess loss of
        the paper's method as tuned for Figure 1, on both data sets (`iid`, 9 nodes), for at most
        {BITS_ALLOWED - 1:.0%} more bits. `make target` searches {len(tried):,} points of {len(chosen)}
        candidates on {len(TUNING_SEEDS)} seeds, and picks there. The numbers below come from
        {len(REPORT_SEEDS)} other seeds. The paper's method is tuned for each data set, and ours has one
        setting for both."""
    )
    rows = []
    for feedback, best in recommended(folder).items():
        for dataset in DATASETS:
            own, theirs, ratio = (
                runs(best, dataset),
                papers.loc[(feedback, dataset)],
                interval(ratios(best, dataset)),
            )
            bits = own["bits"].mean() / theirs["bits"]
            met = (
                "no"
                if ratio.mean > GOAL or bits > BITS_ALLOWED
                else "yes"
                if ratio.high <= GOAL
                else "on average"
            )
            row = {
                "config": f"experiment={EXPERIMENTS[feedback]}",
                "data": dataset,
                "excess": own["excess"].mean(),
            }
            rows.append(
                row
                | {
                    "the paper's": theirs["excess"],
                    "ratio": f"{ratio:.3f}",
                    "ratio of bits": bits,
                    "goal met": met,
                }
            )
    page.table("target", pd.DataFrame(rows))

    candidates = [candidate for _, candidate in chosen.iterrows()]
    caption = """Each candidate's excess as a share of that of the paper's method, with 95% intervals. The
    goal is dashed."""
    with page.figure("target", caption, (7.2, 3.4)) as figure:
        axes = figure.subplots(1, 2, sharex=True, sharey=True)
        for ax, dataset in zip(axes, DATASETS, strict=True):
            for place, candidate in enumerate(candidates):
                ratio, style = (
                    interval(ratios(candidate, dataset)),
                    METHOD_STYLES[candidate["method"]] | {"linestyle": "none"},
                )
                ax.errorbar(ratio.mean, place, xerr=ratio.high - ratio.mean, capsize=2, linewidth=1, **style)
            ax.axvline(GOAL, color="black", linestyle="--", linewidth=0.8)
            ax.set(title=dataset, xlabel="Ratio of excess loss")
        axes[0].set_yticks(range(len(candidates)), [_name(candidate) for candidate in candidates])
        axes[0].invert_yaxis()
    details = [
        {
            "candidate": _name(candidate),
            "parameters": ", ".join(
                f"{key}={value}" for key, value in json.loads(candidate["point"]).items() if value != "theory"
            ),
            "worse ratio in tuning": candidate["ratio"],
            **{f"ratio on {dataset}": f"{interval(ratios(candidate, dataset)):.3f}" for dataset in DATASETS},
        }
        for candidate in candidates
    ]
    page.table("target-candidates", pd.DataFrame(details), folded="Every candidate")


def _name(candidate: Any) -> str:
    return f"{METHODS[candidate['method']].label}, {candidate['compressor']}" + ", centered" * bool(
        candidate["center"]
    )
