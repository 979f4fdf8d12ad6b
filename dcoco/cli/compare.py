"""From a command line to a comparison. Each method and value is a sweep that `dcoco.run` could play."""

import json
import logging
import shlex
import time
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits

from dcoco.cli.app import CONF, in_hydra, in_job, say
from dcoco.cli.arguments import prepared
from dcoco.cli.build import TOP_KEYS, build_job
from dcoco.cli.configs import has_launcher, usual_option
from dcoco.cli.job import play_job
from dcoco.cli.multirun import require_plain_log_folder
from dcoco.cli.origin import to_request, typed_overrides
from dcoco.cli.request import Request, component_class, path_of
from dcoco.cli.summary import counted
from dcoco.comparison.contest import Contest
from dcoco.comparison.standings import Contender
from dcoco.comparison.sweep import Sweep
from dcoco.results.provenance import slug
from dcoco.support.errors import InputError, flag, warn

OWN_KEYS = ("methods", "vary", "values", "report_dir")
REPORT_SEEDS = list(range(100, 110))
_SWAPPED = ("algorithm", "compressor")  # Groups whose option differs from method to method.
_ABOUT_THE_SWEEP = ("sweep", "seed", "workers", "dry_run", "output")

Keys = dict[str, Any]


def run_comparison(config: DictConfig, arguments: Sequence[str]) -> None:
    """`arguments` are the command line as it was typed."""
    from dcoco.report.page import require_room_for_report, summary, write_report

    started, own = time.perf_counter(), HydraConfig.get()
    with threadpool_limits(1):
        builder = _Builder(config, own, _source_flags(arguments))
        contest = builder.contest()
        contest.command = shlex.join(["python", "-m", "dcoco.compare", *arguments])
        folder = path_of("report_dir", config.report_dir, optional=True) or path_of(
            "results_dir", config.results_dir
        ) / slug("compare", *(contender.method for contender in contest.heats[0][:3]), contest.key[:12])
        require_room_for_report(folder)
        runs, done = (sum(count) for count in zip(*((s.runs, s.done()) for s in contest.sweeps), strict=True))
        print(*dict.fromkeys(builder.notes), sep="\n", end="\n" * bool(builder.notes))
        print(
            f"{counted(len(contest.sweeps), 'sweep')}: {runs:,} runs to play, {done:,} done already",
            flush=True,
        )
        if flag("dry_run", config.dry_run):
            print(f"Dry run: nothing was played. The report would go to {folder}.")
            return
        if has_launcher(own):
            _launch(config, own, [options for options, sweep in builder.jobs if sweep.done() < sweep.runs])
        comparison = contest.play(say)
        page = write_report(comparison, folder)
    print(f"\n{summary(comparison)}\n\nWrote {page} in {time.perf_counter() - started:,.0f} s.")


def compose_comparison(overrides: Sequence[str]) -> Contest:
    """The comparison that `python -m dcoco.compare` would play with these options."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        config = hydra.compose("compare", prepared(list(overrides)), return_hydra_config=True)
        contest = _Builder(config, config.hydra, []).contest()
    contest.command = shlex.join(["python", "-m", "dcoco.compare", *overrides])
    return contest


class _Builder:
    """Composes the config again for each method and value.

    Attributes:
        jobs: Each sweep, with the overrides that give it.
    """

    def __init__(self, config: DictConfig, own: Any, flags: list[str]) -> None:
        self._config, self._name, self._flags = config, own.job.config_name, flags
        self._shared = [line for line in typed_overrides(own) if _key(line) not in OWN_KEYS]
        self._experiment = own.runtime.choices.get("experiment")
        self._search_path = [line for line in own.overrides.hydra if _key(line) == "hydra.searchpath"]
        self._fitted: dict[str, bool] = {}
        self.jobs: list[tuple[list[str], Sweep]] = []
        self.notes: list[str] = []
        if any(_key(line) == "algorithm" for line in self._shared):
            raise InputError(
                "algorithm chooses one method, and a comparison has several. Use 'methods=[a,b]'."
            )

    def contest(self) -> Contest:
        vary, values = self._config.vary, self._listed("values")
        methods = [self._keys_of(entry) for entry in self._listed("methods")]
        if not methods:
            raise InputError("methods is empty. Name some, as in 'methods=[cd_ftgl,dc_dogd,local]'.")
        if (vary is None) != (not values) or not isinstance(vary, str | None):
            raise InputError("vary and values go together, as in vary=graph.n 'values=[9,20,50]'.")
        if vary == "seed":
            raise InputError("A comparison already plays many seeds. List others in sweep.report_seeds.")
        if vary in (*OWN_KEYS, "algorithm"):
            raise InputError(
                f"vary={vary} is not valid. Vary a key of the game, and list methods in methods."
            )
        heats = [
            [self._contender(keys, value, {vary: value} if vary else {}) for keys in methods]
            for value in values or [None]
        ]
        if unused := [key for key, used in self._fitted.items() if not used]:
            raise InputError(f"{unused[0]} is a key of none of the methods compared. Mend it, or drop it.")
        if any(_key(line) == vary for line in self._shared):
            warn(f"{vary} is varied, so the value that was also set for it is ignored.")
        played = {usual_option("algorithm"), *(contender.method for heat in heats for contender in heat)}
        if self._experiment and (chosen := self._config.algorithm.name) not in played:
            warn(f"experiment={self._experiment} chooses {chosen}, which plays only if it is in methods.")
        return Contest(heats, vary, self._config.workers)

    def _listed(self, key: str) -> list[Any]:
        value = self._config[key]
        value = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
        return value if isinstance(value, list) else [] if value is None else [value]

    def _keys_of(self, entry: Any) -> Keys:
        """A method's own keys. A bare name is an algorithm, or an experiment such as auto."""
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
        return {key if key.partition(".")[0] in known else f"algorithm.{key}": v for key, v in keys.items()}

    def _contender(self, keys: Keys, value: Any, varied: Keys) -> Contender:
        keys = dict(keys)
        label, own = keys.pop("label", None), _overrides(keys)
        chosen = {*keys, *varied, *(_SWAPPED if "experiment" in keys else ())}
        shared = [line for line in self._shared if _key(line) not in chosen]
        shared += _overrides({key: setting for key, setting in varied.items() if key not in keys})
        request = self._request(shared + own)
        # What is set for all methods goes to those that have it.
        kinds = {group: component_class(request, group) for group in _SWAPPED}
        kept = [line for line in shared if self._fits(_key(line), kinds)]
        if len(kept) < len(shared):
            request = self._request(kept + own)
        name = str(request.config["algorithm"]["name"])
        if label is None:
            details = [
                str(setting) if "." not in key else f"{key.rpartition('.')[2]}={setting}"
                for key, setting in keys.items()
                if setting != name and not key.startswith("sweep")
            ]
            label = kinds["algorithm"].title() + f" ({', '.join(details)})" * bool(details)
        try:
            job = build_job(request)
        except InputError as error:
            return Contender(name, str(label), value, None, str(error))
        assert isinstance(job.work, Sweep)
        self.jobs.append((kept + own, job.work))
        self.notes += job.notes
        alone = [
            line.removeprefix("++") for line in kept + own if _key(line).split(".")[0] not in _ABOUT_THE_SWEEP
        ]
        options = [*self._flags, *alone] if self._name == "compare" else None
        return Contender(name, str(label), value, job.work, options=options)

    def _fits(self, key: str, kinds: dict[str, Any]) -> bool:
        group, _, name = key.replace("sweep.grid.", "algorithm.").partition(".")
        if group not in kinds or name in ("", "name", "code"):
            return True
        fits = name in {field.name for field in fields(kinds[group])}
        self._fitted[key] = fits or self._fitted.get(key, False)
        return fits

    def _request(self, overrides: list[str]) -> Request:
        with in_hydra():
            config = hydra.compose(self._name, self._search_path + overrides, return_hydra_config=True)
        return _sweep_request(config, config.hydra)


def _sweep_request(config: DictConfig, own: Any) -> Request:
    """A sweep's request. One that lists no grid plays the defaults, and all report on seeds of their own."""
    request = to_request(config, own)
    values = {key: value for key, value in request.config.items() if key not in OWN_KEYS}
    if isinstance(values.get("sweep"), dict):
        values["sweep"] = {"report_seeds": REPORT_SEEDS, **values["sweep"]}
    return replace(request, config=values)


def _launch(config: DictConfig, own: Any, jobs: list[list[str]]) -> None:
    """Have Hydra's launcher play the sweeps. The comparison then finds them finished."""
    from hydra._internal.callbacks import Callbacks

    if not jobs:
        return
    setup_globals()
    whole = OmegaConf.create({**OmegaConf.to_container(config), "hydra": own})  # type: ignore[dict-item]
    OmegaConf.set_readonly(whole.hydra, False)
    require_plain_log_folder(whole.hydra)
    context = HydraContext(GlobalHydra.instance().config_loader(), Callbacks())
    with in_hydra():
        launcher = Plugins.instance().instantiate_launcher(context, _play_launched, whole)
        for returned in launcher.launch(jobs, initial_job_idx=0):
            _ = returned.return_value  # Raises a job's failure.
    logging.getLogger().setLevel(logging.WARNING)  # The launcher lowers it, and drawing would log each font.


def _play_launched(config: DictConfig) -> None:
    with in_job():
        play_job(_sweep_request(config, HydraConfig.get()))


def _key(override: str) -> str:
    return override.lstrip("+~").partition("=")[0]


def _overrides(keys: Keys) -> list[str]:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{" + ",".join(f"{key}:{written(item)}" for key, item in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ",".join(map(written, value)) + "]"
        return value if isinstance(value, str) else json.dumps(value)

    return prepared([f"{key}={written(value)}" for key, value in keys.items()]) if keys else []


def _source_flags(arguments: Sequence[str]) -> list[str]:
    """`--config-dir` as it was typed, for the commands that replay the winners."""
    from hydra._internal.utils import get_args_parser

    folder = get_args_parser().parse_intermixed_args(list(arguments)).config_dir
    return ["--config-dir", str(Path(folder))] if folder else []
