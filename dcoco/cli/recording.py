"""From a config to what its runs record."""

from dcoco.cli.plugins import load_class
from dcoco.cli.request import Request, call
from dcoco.results.metric import Metric
from dcoco.results.recording import Recording
from dcoco.support.errors import InputError


def build_recording(request: Request) -> Recording:
    config = request.config
    listed = config.get("metrics") or []
    entries = listed if isinstance(listed, list) else [listed]
    # A config that an earlier release saved lacks some of these keys.
    keys = {
        key: config[key] for key in ("per_learner", "checkpoints", "decisions", "regret") if key in config
    }
    return Recording(metrics=[build_metric(request, "metrics", entry) for entry in entries], **keys)


def build_metric(request: Request, key: str, entry: object) -> str | Metric:
    """The metric that is written under `key`. A name stays a name, for `Recording` to check.

    A user's is written as file.py:Class, or with its fields as {code: file.py:Class, threshold: 0.1}.
    """
    if isinstance(entry, str) and ":" not in entry and not entry.endswith(".py"):
        return entry
    values = dict(entry) if isinstance(entry, dict) else {"code": entry}
    if not isinstance(values.get("code"), str):
        raise InputError(
            f"{key} has {entry}, which names no metric. Write a name such as suboptimality, file.py:Class, "
            "or {code:file.py:Class,threshold:0.1}."
        )
    kind = load_class(values.pop("code"), key, Metric, request.config_dirs)
    metric: Metric = call(kind, key, values)
    return metric
