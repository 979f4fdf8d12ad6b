"""The key `metric` of a comparison: what its figures show."""

from collections.abc import Sequence

from dcoco.comparison.sweep import Sweep
from dcoco.report.metrics import require_drawable
from dcoco.results.metric import Metric, metric_name
from dcoco.results.metrics import METRICS, STANDARD_METRICS


def needs_recording(metric: object) -> bool:
    """Whether runs have this metric only if they are asked for it."""
    return isinstance(metric, Metric) or (metric in METRICS and metric not in STANDARD_METRICS)


def drawn_name(metric: str | Metric | None, sweeps: Sequence[Sweep]) -> str | None:
    """The metric's name. It is refused, before any work is done, unless all the runs will have it."""
    if metric is None:
        return None
    name = metric_name(metric) if isinstance(metric, Metric) else metric
    for sweep in sweeps:
        require_drawable(name, sweep.recording.columns(sweep.problem))
    return name
