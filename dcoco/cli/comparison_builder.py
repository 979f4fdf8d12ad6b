"""From a config to a comparison. Each method and value is a sweep that `dcoco run` could play."""

import json
from dataclasses import fields, replace
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf

from dcoco.cli.app import in_hydra
from dcoco.cli.arguments import prepared
from dcoco.cli.build import TOP_KEYS, build_job
from dcoco.cli.config_files import usual_option
from dcoco.cli.origin import to_request, typed_overrides
from dcoco.cli.recording import build_metric
from dcoco.cli.request import Request, component_class
from dcoco.comparison.compared import ComparedMethod
from dcoco.comparison.plan import FAIR_REPORT_SEEDS
from dcoco.comparison.runner import ComparisonRunner
from dcoco.comparison.sweep import Sweep
from dcoco.report.drawn import needs_recording
from dcoco.results.metric import Metric
from dcoco.support.errors import InputError, warn

_COMPARISON_KEYS = ("methods", "vary", "values", "report_dir")  # A single sweep does not have these.
_PER_METHOD = ("algorithm", "compressor")  # Groups whose option differs from method to method.
_NOT_FOR_A_RUN = ("sweep", "seed", "workers", "dry_run", "output", "metric")

Keys = dict[str, Any]
"""Config keys, such as compressor.omega, with their values."""


class ComparisonBuilder:
    """Builds a sweep for each method and each value of `vary`, by having Hydra compose a config for each.

    The overrides of a sweep come from three places: the method's *own* entry in `methods`, the *varied* key,
    and the rest of the command line, which all methods *share*.

    Args:
        hydra_config: Hydra's own part of the config.
        flags: Flags such as --config-dir, for the commands that the report prints.

    Attributes:
        jobs: For each sweep, its overrides and the sweep itself.
        notes: What the user should know about the data, the graph and the searches.
        drawn: The metric that the figures are to show, if the key `metric` is set.
    """

    def __init__(self, config: DictConfig, hydra_config: Any, flags: list[str]) -> None:
        self._config, self._config_name, self._flags = config, hydra_config.job.config_name, flags
        self._shared = [line for line in typed_overrides(hydra_config) if _key(line) not in _COMPARISON_KEYS]
        self._experiment = hydra_config.runtime.choices.get("experiment")
        self._search_path = [
            line for line in hydra_config.overrides.hydra if _key(line) == "hydra.searchpath"
        ]
        # For each shared key such as algorithm.gamma, whether any of the methods or compressors has it.
        self._is_used: dict[str, bool] = {}
        self.jobs: list[tuple[list[str], Sweep]] = []
        self.notes: list[str] = []
        self.drawn: str | Metric | None = None
        if any(_key(line) == "algorithm" for line in self._shared):
            raise InputError(
                "algorithm chooses one method, and a comparison has several. Use 'methods=[a,b]'."
            )

    def build(self, command: str) -> ComparisonRunner:
        """Check and build all the sweeps. `command` is shown in the report, as the way to repeat them."""
        vary, values = self._config.vary, self._listed("values")
        methods = [self._keys_of(entry) for entry in self._listed("methods")]
        if not methods:
            raise InputError("methods is empty. Name some, as in 'methods=[cd_ftgl,dc_dogd,local]'.")
        _require_valid_vary(vary, values)
        games = [[self._compared(keys, vary, value) for keys in methods] for value in values or [None]]
        self._report_unused_keys(games)
        return ComparisonRunner(games, vary, self._config.workers, command)

    def _report_unused_keys(self, games: list[list[ComparedMethod]]) -> None:
        for key, is_used in self._is_used.items():
            if not is_used:
                raise InputError(f"{key} is a key of none of the methods compared. Correct it, or drop it.")
        if any(_key(line) == self._config.vary for line in self._shared):
            warn(f"{self._config.vary} is varied, so the value that was also set for it is ignored.")
        played = {usual_option("algorithm"), *(method.name for methods in games for method in methods)}
        chosen = self._config.algorithm.name
        if self._experiment and chosen not in played:
            warn(f"experiment={self._experiment} chooses {chosen}, which plays only if it is in methods.")

    def _listed(self, key: str) -> list[Any]:
        value = self._config[key]
        if OmegaConf.is_config(value):
            value = OmegaConf.to_container(value, resolve=True)
        return _as_list(value)

    def _keys_of(self, entry: Any) -> Keys:
        """The config keys that one entry of `methods` sets.

        A bare name is an algorithm, or an experiment such as auto. In a dict, a key that dcoco does not know
        is taken for a parameter, so `gamma` becomes `algorithm.gamma`.
        """
        keys = dict(entry) if isinstance(entry, dict) else {"algorithm": entry}
        experiments = GlobalHydra.instance().config_loader().get_group_options("experiment")
        if keys.get("algorithm") in experiments and not self._experiment:
            keys["experiment"] = keys.pop("algorithm")
        if not isinstance(keys.get("algorithm", keys.get("experiment")), str):
            raise InputError(
                f"methods has {entry}, which names no method. Write a name, or "
                "{algorithm:dc_dogd,compressor:sign,gamma:0.1,label:Mine}."
            )
        if "experiment" in keys and self._experiment:
            raise InputError(
                f"methods has {entry}, and experiment is chosen already. Name an algorithm there."
            )
        known = (*TOP_KEYS, "experiment", "label")
        return {key if _group(key) in known else f"algorithm.{key}": value for key, value in keys.items()}

    def _compared(self, keys: Keys, vary: str | None, value: Any) -> ComparedMethod:
        own = {key: setting for key, setting in keys.items() if key != "label"}
        overrides, request = self._compose(own, {vary: value} if vary else {})
        name = str(request.config["algorithm"]["name"])
        label = _default_label(request, own) if keys.get("label") is None else str(keys["label"])
        try:
            job = build_job(request)
        except InputError as error:
            return ComparedMethod(name, label, value, sweep=None, refusal=str(error))
        assert isinstance(job.work, Sweep)
        self.jobs.append((overrides, job.work))
        self.notes += job.notes
        return ComparedMethod(
            name, label, value, job.work, options=self._options_of_a_run(overrides, request)
        )

    def _compose(self, own: Keys, varied: Keys) -> tuple[list[str], Request]:
        """One sweep's overrides and config. Own keys win over the varied one, and that over shared ones."""
        replaced = {*own, *varied}
        if "experiment" in own:  # It chooses its algorithm and its compressor.
            replaced.update(_PER_METHOD)
        shared = [line for line in self._shared if _key(line) not in replaced]
        shared += _overrides({key: setting for key, setting in varied.items() if key not in own})
        request = self._request(shared + _overrides(own))

        # Only now are the classes known. Drop the shared parameters that they lack, and compose again.
        classes = {group: component_class(request, group) for group in _PER_METHOD}
        kept = [line for line in shared if self._applies(_key(line), classes)]
        overrides = kept + _overrides(own)
        if kept != shared:
            request = self._request(overrides)
        return overrides, request

    def _applies(self, key: str, classes: dict[str, Any]) -> bool:
        """False if `key` is a parameter that its group's class lacks. It also notes that in `_is_used`."""
        group, _, name = key.replace("sweep.grid.", "algorithm.").partition(".")
        if group not in classes or name in ("", "name", "code"):
            return True
        applies = name in {field.name for field in fields(classes[group])}
        self._is_used[key] = applies or self._is_used.get(key, False)
        return applies

    def _request(self, overrides: list[str]) -> Request:
        with in_hydra():
            config = hydra.compose(self._config_name, self._search_path + overrides, return_hydra_config=True)
        request = to_request(config, config.hydra)
        self.drawn = _drawn_metric(request)
        return sweep_request(request)

    def _options_of_a_run(self, overrides: list[str], request: Request) -> list[str] | None:
        """The arguments with which `dcoco run` plays the same problem and method.

        It is None if the comparison starts from a user's own config file, which `dcoco run` could not use.
        """
        if self._config_name != "compare":
            return None
        options = [line.removeprefix("++") for line in overrides if _group(_key(line)) not in _NOT_FOR_A_RUN]
        judged = request.config["sweep"].get("metric")
        if judged and needs_recording(build_metric(request, "sweep.metric", judged)):
            options = [line for line in options if _key(line) != "metrics"]
            options.append(f"metrics={_written([*_as_list(request.config.get('metrics')), judged])}")
        return [*self._flags, *options]


def sweep_request(request: Request) -> Request:
    """Turn a comparison's config for one method into the config of a sweep.

    It drops the comparison's own keys, adds the default report seeds, and records the metric to be drawn.
    """
    values = {key: value for key, value in request.config.items() if key not in (*_COMPARISON_KEYS, "metric")}
    if isinstance(values.get("sweep"), dict):
        values["sweep"] = {"report_seeds": list(FAIR_REPORT_SEEDS), **values["sweep"]}
    if needs_recording(_drawn_metric(request)):
        values["metrics"] = [*_as_list(values.get("metrics")), request.config["metric"]]
    return replace(request, config=values)


def _drawn_metric(request: Request) -> str | Metric | None:
    given = request.config.get("metric")
    return None if given is None else build_metric(request, "metric", given)


def _require_valid_vary(vary: object, values: list[Any]) -> None:
    has_both = isinstance(vary, str) and bool(values)
    has_neither = vary is None and not values
    if not (has_both or has_neither):
        raise InputError("vary and values go together, as in vary=graph.n 'values=[9,20,50]'.")
    if vary == "seed":
        raise InputError("A comparison already plays many seeds. List others in sweep.report_seeds.")
    if vary in (*_COMPARISON_KEYS, "algorithm", "metric"):
        raise InputError(f"vary={vary} is not valid. Vary a key of the game, and list methods in methods.")


def _default_label(request: Request, own: Keys) -> str:
    """As in "DC-DOGD (sign, gamma=0.1)"."""
    name, title = request.config["algorithm"]["name"], component_class(request, "algorithm").title()
    details = []
    for key, setting in own.items():
        if setting == str(name) or _group(key) == "sweep":
            continue
        is_parameter = "." in key
        details.append(f"{key.rpartition('.')[2]}={setting}" if is_parameter else str(setting))
    return f"{title} ({', '.join(details)})" if details else str(title)


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _key(override: str) -> str:
    return override.lstrip("+~").partition("=")[0]


def _group(key: str) -> str:
    return key.partition(".")[0]


def _overrides(keys: Keys) -> list[str]:
    return prepared([f"{key}={_written(value)}" for key, value in keys.items()]) if keys else []


def _written(value: Any) -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_written, value)) + "]"
    return value if isinstance(value, str) else json.dumps(value)
