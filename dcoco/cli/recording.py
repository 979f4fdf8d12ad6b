"""From a config to what its runs record."""

from dataclasses import MISSING, fields

from dcoco.cli.plugins import load_class
from dcoco.cli.request import Request, construct
from dcoco.results.metric import Metric
from dcoco.results.recording import Recording
from dcoco.support.errors import InputError


def build_recording(request: Request) -> Recording:
    config = request.config
    entries = config.get("metrics")
    if not isinstance(entries, list):
        entries = [] if entries is None else [entries]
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
    code = values.pop("code", None)
    if not isinstance(code, str):
        raise InputError(
            f"{key} has {entry}, which names no metric. Write a name such as suboptimality, file.py:Class, "
            "or {code:file.py:Class,threshold:0.1}."
        )
    kind = load_class(code, "metrics", Metric, request.config_dirs, key)
    for field in fields(kind):
        if field.name not in values and field.default is MISSING and field.default_factory is MISSING:
            raise InputError(
                f"{key}: {kind.__name__} needs {field.name}. Write {{code:{code},{field.name}:…}}."
            )
    metric: Metric = construct(kind, key, values)
    return metric
