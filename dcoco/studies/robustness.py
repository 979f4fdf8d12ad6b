"""Which methods survive links that fail, and feedback that comes late?"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dcoco.methods import METHODS
from dcoco.studies.shared import margins
from dcoco.studies.shared.claims import START
from dcoco.studies.shared.runner import Runner, Tables, Tagged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

T, BUDGET = 2000, 48
PROBLEM = f"dataset=ijcnn1 T={T}"
PARTITIONS = {"iid": "shuffled", "label": "split by label"}
METHOD_NAMES = (
    *("cd_ftgl", "top_dogd", "dc_dogd", "cd_ftbl", "top_dobd1", "dc_dobd", "d_ogd", "d_ftrl", "ad_ftgl"),
    *("push_sum", "ecd_amsgrad", "d_ocg", "d_bocg", "pf_ad_ftgl", "d_bbcg", "auto", "centralized", "local"),
)
NO_FAULT = "delay=0"
FAULTS = ("graph.up=0.8", "graph.up=0.4", "graph.up=0.1", "delay=10", "delay=100")
WORST_FAULTS = ("graph.up=0.1", "delay=100")  # Under these, the methods are also tuned afresh.
_WITHOUT_GRADIENTS_OR_LINKS = ("cd_ftbl", "top_dobd1", "dc_dobd", "d_bbcg", "local", "centralized")
COMPRESSORS = ("identity", "qsgd compressor.levels=64", "qsgd", "randk", "topk", "sign")


def comparison(partition: str, fault: str, winners: Mapping[str, str] | None = None) -> Tagged:
    """All methods under one fault: with the settings of the `winners`, as JSON, or else tuned for it."""
    entries = []
    for name in METHOD_NAMES:
        entry = {"algorithm": name}
        if winners:
            entry |= json.loads(winners[name])
        if name == "ecd_amsgrad":
            entry["compressor"] = "identity"
        entries.append(entry)
    methods = json.dumps(entries, separators=(",", ":")).replace('"', "")  # Hydra takes no quoted keys.
    sweep = "sweep=none" if winners else f"sweep.budget={BUDGET}"
    tags = {"partition": partition, "fault": fault, "tuned": not winners}
    return tags, f"'methods={methods}' {PROBLEM} dataset.partition={partition} {fault} {sweep}"


def run(runner: Runner) -> Tables:
    perfect = runner.compare([comparison(part, NO_FAULT) for part in PARTITIONS])["table"]
    settings = perfect.set_index(["partition", "method"])["settings"]
    kept = [comparison(part, fault, dict(settings[part])) for part in PARTITIONS for fault in FAULTS]
    retuned = [comparison("label", fault) for fault in WORST_FAULTS]
    faulty = runner.compare([*kept, *retuned])["table"]

    # ECD-AMSGrad sent uncompressed messages above. Here it is tuned with each compressor.
    line = f"methods=[ecd_amsgrad] {PROBLEM} sweep.budget={BUDGET} compressor="
    ecd = runner.compare([({"compressor": compressor}, line + compressor) for compressor in COMPRESSORS])
    return {"table": pd.concat([perfect, faulty], ignore_index=True), "ecd": ecd["table"]}


def judged(table: pd.DataFrame) -> pd.DataFrame:
    """Adds the `rise` of the loss that a fault causes, and whether the method `survives` it."""
    # Each row of `perfect` has the result of the same method and partition with no fault.
    perfect = table[["loss", "excess"]].where(table["fault"] == NO_FAULT)
    perfect = perfect.groupby([table["partition"], table["method"]]).transform("first")
    is_past_halfway = table["excess"] < START - table["loss"]  # From playing zero to the optimum.
    learns = (table["broke"] == "") & is_past_halfway
    names = table["fault"].str.removeprefix("graph.").replace(NO_FAULT, "no fault")
    is_retuned = table["tuned"] & (table["fault"] != NO_FAULT)
    return table.assign(
        label=table["method"].map(lambda name: METHODS[name].label),
        case=names + np.where(is_retuned, ", retuned", ""),
        rise=table["loss"] - perfect["loss"],
        survives=learns & (table["excess"] <= 2 * perfect["excess"]),
    )


def with_gradients_and_links(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["method"].isin(_WITHOUT_GRADIENTS_OR_LINKS)]


def survivors(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each fault, from the rows of `judged`."""
    rows = []
    for (partition, case), own in table[table["fault"] != NO_FAULT].groupby(["partition", "case"]):
        worst = own.loc[own["rise"].idxmax()]
        rows.append(
            {
                "data": PARTITIONS[str(partition)],
                "fault": case,
                "survive": f"{own['survives'].sum()} of {len(own)}",
                "median rise": f"{own['rise'].median():.3f}",
                "largest rise": f"{worst['rise']:.3f}, {worst['label']}",
            }
        )
    return pd.DataFrame(rows)


def ecd_losses(ecd: pd.DataFrame) -> pd.DataFrame:
    rows = margins.with_tuning_errors(ecd, BUDGET)
    losses = [f"{row.loss:.3f} [{row.loss_low:.3f}, {row.loss_high:.3f}]" for row in rows.itertuples()]
    names = rows["compressor"].replace("qsgd", "qsgd, levels=4").str.replace(" compressor.", ", ")
    return pd.DataFrame({"compressor": names, "loss": losses, "bits": rows["bits"]})


def draw(figure: "Figure", table: pd.DataFrame) -> None:
    """Each final loss, shaded by its `rise`."""
    figure.set_size_inches(9.2, 5.4)
    widths = [table.loc[table["partition"] == part, "case"].nunique() for part in PARTITIONS]
    axes = figure.subplots(1, 2, sharey=True, width_ratios=widths)
    for ax, (part, title) in zip(axes, PARTITIONS.items(), strict=True):
        image = _draw_cells(ax, table[table["partition"] == part])
        ax.set_title(f"ijcnn1, {title}")
    bar = figure.colorbar(image, ax=axes, aspect=40, pad=0.01, ticks=[0.01, 0.03, 0.1, 0.3], format="%g")
    bar.set_label("Rise of the final loss over that with no fault")
    bar.minorticks_off()


def _draw_cells(ax: "Axes", rows: pd.DataFrame) -> "AxesImage":
    from matplotlib.colors import LogNorm

    fault_order = [NO_FAULT, *FAULTS]
    in_order = rows.sort_values("fault", key=lambda faults: faults.map(fault_order.index), kind="stable")
    labels = list(rows["label"].unique())
    cases = list(in_order["case"].unique())
    rise = rows.pivot(index="label", columns="case", values="rise").loc[labels, cases]
    palest, darkest = 0.005, 0.5
    shades = rise.fillna(1).clip(lower=palest)  # A method with no final loss gets the darkest shade.
    image = ax.imshow(shades, cmap="Oranges", norm=LogNorm(palest, darkest), aspect="auto")
    for _, row in rows.iterrows():
        text = f"{row['loss']:.3f}×" if row["broke"] else f"{row['loss']:.3f}"
        color = "black" if row["rise"] < 0.15 else "white"
        place = cases.index(row["case"]), labels.index(row["label"])
        ax.text(*place, text, ha="center", va="center", color=color, size=7.5)
    ax.set_xticks(range(len(cases)), [case.replace("=", "\n").replace(", ", "\n") for case in cases])
    ax.set_yticks(range(len(labels)), labels)
    ax.grid(False)
    return image
