"""How good are the methods that need no tuning?

The column `of` says which method a comparison is about, auto or auto_bandit. The column `part` is one of:

    set aside   It meets tuned rivals on the problems of `SET_ASIDE`.
    targets     It is held against its `Goal`, on the problems that it was designed on.
    hard        auto_bandit meets the paper's bandit methods at their defaults.
    ablation    It meets variants of itself that differ in one thing.
"""

from itertools import product
from typing import NamedTuple

import pandas as pd

from dcoco.comparison.statistics import UNSTABLE, gap_interval, interval
from dcoco.studies.shared import margins
from dcoco.studies.shared.authors import BANDIT, DATASETS
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS, jointly, verdict
from dcoco.studies.shared.runner import CURVE_COLUMNS, Runner, Tables, Tagged


class Goal(NamedTuple):
    """The largest shares of the excess loss and of the bits of the paper's method that meet a target."""

    excess: float
    bits: float


SEEDS = list(range(300, 310))  # The methods were designed on seeds 0 to 4.
FEW_SEEDS = SEEDS[:3]
GOALS = {"auto": Goal(excess=1 / 4, bits=1 / 10), "auto_bandit": Goal(excess=1 / 2, bits=1)}
PAPER = "the paper's"  # The label of the paper's method.
SPLITS = {"shuffled": "iid", "by label": "label"}
_WORDS = {HOLDS: "lower", CLOSE: CLOSE, FAILS: "higher"}
_LIBSVM = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary/"
SOURCES = {
    "a9a.t": _LIBSVM,
    "heart_scale": _LIBSVM,
    "abalone.csv": "https://github.com/jbrownlee/Datasets",
    "letter.csv": "https://github.com/kgolofit/MOW-14Z",
    "occupancy.txt": "datatraining.txt in https://github.com/LuisM78/Occupancy-detection-data",
    "Geant2012.gml": "https://github.com/mroughan/InternetTopologyZoo",
    "karate.mtx": "https://github.com/GraphBLAS/LAGraph",
}

# The winners of the paper's protocol in its Figure 1.
_PAPERS_WINNERS = {
    ("auto", "ijcnn1"): "algorithm:cd_ftgl,scale:0.001,L:10",
    ("auto", "a9a"): "algorithm:cd_ftgl,scale:0.1,L:10",
    ("auto_bandit", "ijcnn1"): "algorithm:cd_ftbl,scale:0.01,L:100,epsilon:1",
    ("auto_bandit", "a9a"): "algorithm:cd_ftbl,scale:0.1,L:10,epsilon:1",
}
_TUNED_PRESETS = {"auto": "best_full", "auto_bandit": "best_bandit"}

_FILE, _GRAPH = "dataset=file dataset.path=${data_dir}/", "graph=file graph.path=${data_dir}/"
_HEART, _A9A_TEST = f"{_FILE}heart_scale", f"{_FILE}a9a.t"
_ABALONE = f"{_FILE}abalone.csv dataset.header=false dataset.label=-1"
_LETTER = f"{_FILE}letter.csv dataset.label=class"
_OCCUPANCY = f"{_FILE}occupancy.txt dataset.label=Occupancy dataset.ignore=[date]"
_PREPARED, _BY_LABEL = "dataset.prepare=true", "dataset.partition=label"
SET_ASIDE = {
    "heart": f"T=3000 {_HEART}",
    "heart, by label, karate club": f"T=500 {_HEART} {_BY_LABEL} {_GRAPH}karate.mtx",
    "heart, hinge, path of 4": f"T=30000 {_HEART} loss=hinge graph=path graph.n=4",
    "heart, α = 0.01, box, star": f"T=3000 {_HEART} loss.alpha=0.01 domain=box domain.radius=0.5 graph=star",
    "a9a.t, grid of 16": f"T=3000 {_A9A_TEST} graph=grid graph.n=16",
    "a9a.t, by label, GÉANT": f"T=500 {_A9A_TEST} {_BY_LABEL} {_GRAPH}Geant2012.gml",
    "abalone, least squares": f"T=3000 {_ABALONE} {_PREPARED} loss=least_squares",
    "abalone raw, absolute, by label": f"T=3000 {_ABALONE} dataset.ignore=[0] loss=absolute {_BY_LABEL}",
    "letter, 26 classes": f"T=500 {_LETTER} {_PREPARED} loss=softmax",
    "letter raw, vowels, grid": f"T=3000 {_LETTER} dataset.positive=[A,E,I,O,U] graph=grid",
    "occupancy, path": f"T=3000 {_OCCUPANCY} {_PREPARED} graph=path",
    "occupancy raw": f"T=3000 {_OCCUPANCY}",
    "occupancy, in time order": f"T=3000 {_OCCUPANCY} {_PREPARED} dataset.partition=ordered",
}
_SET_ASIDE_FOR_BANDITS = (
    "heart",
    "heart, by label, karate club",
    "abalone, least squares",
    "occupancy, path",
    "heart, α = 0.01, box, star",
    "letter raw, vowels, grid",
)
_AUTOS_COMPRESSOR = "compressor:uniform,compressor.value_bits:32"
_RIVALS = {
    "auto": {"top-k": "algorithm:dc_dogd", "4 bits": f"algorithm:dc_dogd,{_AUTOS_COMPRESSOR}"},
    "auto_bandit": {
        "top-k": "algorithm:dc_dobd",
        "centred": f"algorithm:dc_dobd,center:true,{_AUTOS_COMPRESSOR}",
    },
}

_DESIGN_PROBLEMS = {
    f"{data}, {split}": f"dataset={data} dataset.partition={SPLITS[split]}"
    for data, split in product(DATASETS, SPLITS)
}
_ABLATION_PROBLEMS = {
    "auto": {
        name: _DESIGN_PROBLEMS[name] for name in ("ijcnn1, shuffled", "ijcnn1, by label", "a9a, by label")
    }
    | {"ijcnn1, radius 100": "dataset=ijcnn1 domain.radius=100", "synthetic drift": "dataset=drifting"},
    "auto_bandit": _DESIGN_PROBLEMS,
}
_ABLATIONS = {
    "auto": {
        "no tracking": "tracking:false",
        "diagonal matrix": "width:1",
        "Euclidean projection": "metric_projection:false",
        "radius R throughout": "growing_radius:false",
        "no gain": "gain:false",
        "4 times the pace": "pace:416",
        "no compression": "compressor:identity",
        "signs": "compressor:sign",
        "top-k": "compressor:topk",
    },
    "auto_bandit": {
        "no fading": "fade:false",
        "no centring": "center:false",
        "ε = r/5": "epsilon:2",
        "a tenth of the pace": "pace:42",
        "no compression": "compressor:identity",
    },
}
_HARD_FOR_BANDITS = {
    "a9a, by label": _DESIGN_PROBLEMS["a9a, by label"],
    "a9a, α = 0.001": "dataset=a9a loss.alpha=0.001",
    "ijcnn1, α = 0.00001": "dataset=ijcnn1 loss.alpha=0.00001",
}
_NO_SEARCH = ["sweep.budget=1", "sweep.seeds=[0]", "sweep.confirm_seeds=[]"]


def _comparison(
    part: str, of: str, setting: str, line: str, others: dict[str, str], seeds: list[int]
) -> Tagged:
    """The experiment `of` beside others, by their labels. Only the rivals on data set aside are tuned."""
    entries = {of: f"experiment:{of}", **others}
    methods = ",".join(f'{{{keys},label:"{label}"}}' for label, keys in entries.items())
    search = [] if part == "set aside" else _NO_SEARCH
    arguments = [f"methods=[{methods}]", *line.split(), *search, f"sweep.report_seeds={seeds}"]
    return {"part": part, "of": of, "setting": setting}, arguments


def _references(of: str, setting: str) -> dict[str, str]:
    """What the part "targets" runs beside `of`: a tuned preset, and on shuffled data the paper's method."""
    data, split = setting.split(", ")
    preset = _TUNED_PRESETS[of]
    references = {preset: f"experiment:{preset}"}
    if split == "shuffled":
        references[PAPER] = f"{_PAPERS_WINNERS[of, data]},gamma:theory"
    return references


def _ablations(of: str) -> dict[str, str]:
    return {label: f"experiment:{of},{keys}" for label, keys in _ABLATIONS[of].items()}


_BANDIT_DEFAULTS = {name: f"algorithm:{name}" for name in BANDIT}
COMPARISONS = [
    *(
        _comparison("set aside", of, setting, SET_ASIDE[setting], _RIVALS[of], SEEDS)
        for of, settings in (("auto", SET_ASIDE), ("auto_bandit", _SET_ASIDE_FOR_BANDITS))
        for setting in settings
    ),
    *(
        _comparison("targets", of, setting, line, _references(of, setting), SEEDS)
        for of, (setting, line) in product(GOALS, _DESIGN_PROBLEMS.items())
    ),
    *(
        _comparison("hard", "auto_bandit", setting, line, _BANDIT_DEFAULTS, FEW_SEEDS)
        for setting, line in _HARD_FOR_BANDITS.items()
    ),
    *(
        _comparison("ablation", of, setting, line, _ablations(of), FEW_SEEDS)
        for of in GOALS
        for setting, line in _ABLATION_PROBLEMS[of].items()
    ),
]


def run(runner: Runner) -> Tables:
    folder = runner.folder_with(SOURCES)
    found = runner.compare([(tags, [f"data_dir={folder}", *line]) for tags, line in COMPARISONS])
    curves = found["curves"].query("part == 'targets' and setting.str.endswith('shuffled')")
    return found | {"curves": curves[["of", "setting", "method", "label", *CURVE_COLUMNS]]}


def _rows(table: pd.DataFrame, part: str, of: str) -> pd.DataFrame:
    return table[(table["part"] == part) & (table["of"] == of)]


def targets(finals: pd.DataFrame, of: str) -> pd.DataFrame:
    """Each design problem's results, as shares of those of the paper's method on shuffled data."""
    runs = _rows(finals, "targets", of)
    rows = []
    for setting, here in runs.groupby("setting", sort=False):
        data, _split = str(setting).split(", ")
        shuffled = runs[runs["setting"] == f"{data}, shuffled"]
        paper = shuffled.loc[shuffled["label"] == PAPER, ["excess", "bits"]].mean()
        own = here[here["label"] == of]
        tuned = here[here["label"] == _TUNED_PRESETS[of]]
        excess_ratio = interval(own["excess"] / paper["excess"])
        bits_ratio = own["bits"].mean() / paper["bits"]
        is_met = excess_ratio.high <= GOALS[of].excess and bits_ratio <= GOALS[of].bits
        rows.append(
            {
                "data": setting,
                "reference's excess loss": f"{paper['excess']:.4f}",
                "our excess loss": f"{own['excess'].mean():.4f}",
                "ratio": excess_ratio,
                "ratio on the worst seed": own["excess"].max() / paper["excess"],
                "ratio of bits": bits_ratio,
                "target": "met" if is_met else "missed",
                f"{_TUNED_PRESETS[of]}'s ratio": tuned["excess"].mean() / paper["excess"],
            }
        )
    return pd.DataFrame(rows)


def set_aside(table: pd.DataFrame, finals: pd.DataFrame, of: str) -> pd.DataFrame:
    """Each problem's excess losses, and the gap to the rival that does better on these very seeds.

    The method `of` is lower only if it is lower than both rivals, whose tuning errors may differ.
    """
    rows = []
    winners = margins.with_tuning_errors(_rows(table, "set aside", of))
    for setting, here in winners.groupby("setting", sort=False):
        samples = margins.samples(here, finals, ["part", "of", "setting"])
        by_label = here.set_index("label")
        excess, bits = by_label["excess"], by_label["bits"]
        marks = {row.label: " ×" if row.verdict == UNSTABLE else "" for row in here.itertuples()}
        gaps = {rival: gap_interval(samples[of], samples[rival]) for rival in _RIVALS[of]}
        gap = max(gaps.values(), key=lambda each: each.mean)
        rows.append(
            {
                "problem": setting,
                "T": int(here["round"].max()),
                **{label: f"{excess[label]:.4f}{marks[label]}" for label in (of, *_RIVALS[of])},
                "gap": f"{gap:+.4f}",
                "verdict": _WORDS[jointly(map(verdict, gaps.values()))],
                "ratio of bits to top-k's": f"{bits[of] / bits['top-k']:.2f}",
            }
        )
    return pd.DataFrame(rows)


def excesses(finals: pd.DataFrame, part: str, of: str) -> pd.DataFrame:
    """The mean excess of each variant on each problem, and the variant's bits on the first."""
    runs = _rows(finals, part, of)
    table = runs.pivot_table("excess", "label", "setting", sort=False).map("{:.4f}".format)
    bits = runs[runs["setting"] == table.columns[0]].groupby("label")["bits"].mean()
    return table.assign(Mbit=(bits / 1e6).round(1)).rename_axis(index="variant", columns=None).reset_index()
