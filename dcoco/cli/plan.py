"""From the group `sweep` to a plan."""

from dataclasses import fields
from typing import Any

from dcoco.cli.recording import build_metric
from dcoco.cli.request import Request, call, group_of, require_known
from dcoco.comparison.plan import Plan
from dcoco.game.method import Bandit, Method
from dcoco.methods import METHODS
from dcoco.support.errors import InputError, warn

_BUILT_IN_PARAMETERS = {field.name for method in METHODS.values() for field in fields(method)}

Grid = dict[str, Any]
"""For each parameter its values, as they were written."""


def build_plan(request: Request, method: Method) -> Plan:
    values = group_of(request.config, "sweep")
    require_known("sweep.", values, ["name", "methods", *(field.name for field in fields(Plan))])
    parameters = {field.name for field in fields(method)}
    if values.pop("name", None) == "paper" and not isinstance(method, Bandit):
        # The paper's grid tunes a bandit's exploration radius. Another method's `epsilon` is something else.
        parameters.discard("epsilon")

    shared_grid = values.get("grid") or {}
    grid_by_method = values.pop("methods", None) or {}
    grid = _grid_of_method(request, parameters, shared_grid, grid_by_method)
    tuned = set(grid)
    if values.get("search"):
        tuned |= parameters
    values["grid"] = grid | _typed_parameters(request, tuned)
    if "seed" in request.typed or "seeds" not in values:
        values["seeds"] = [request.config.get("seed")]
    if "metric" in values:
        values["metric"] = build_metric(request, "sweep.metric", values["metric"])
    _warn_of_varied_keys(request, tuned, values["grid"], values["seeds"])
    plan: Plan = call(Plan, "sweep", values)
    return plan


def _grid_of_method(request: Request, parameters: set[str], shared: Any, by_method: Any) -> Grid:
    """What was typed wins over the method's entry in `sweep.methods`, and that over the shared grid."""
    if not isinstance(by_method, dict) or not all(isinstance(g, dict) for g in (shared, *by_method.values())):
        raise InputError("sweep.grid, and each entry of sweep.methods, must map parameters to their values.")
    name = request.config["algorithm"].get("name")
    files = [path for folder in request.config_dirs for path in sorted(folder.glob("algorithm/*.yaml"))]
    known_methods = [*METHODS, *(path.stem for path in files), str(name)]
    require_known("sweep.methods.", by_method, dict.fromkeys(known_methods))

    typed = {key: axis for key, axis in shared.items() if f"sweep.grid.{key}" in request.typed}
    if "sweep.grid" not in request.typed:
        # A file's grid serves several methods, so each leaves out the others' axes. An axis that no method
        # has is a typo, and stays to be refused.
        shared = {
            key: axis for key, axis in shared.items() if key in parameters or key not in _BUILT_IN_PARAMETERS
        }
    return shared | by_method.get(name, {}) | typed


def _typed_parameters(request: Request, tuned: set[str]) -> Grid:
    """A parameter that was typed is not tuned: its axis has that one value."""
    fixed = sorted(key for key in tuned if f"algorithm.{key}" in request.typed)
    for key in fixed:
        if f"sweep.grid.{key}" in request.typed:
            raise InputError(f"algorithm.{key} fixes what sweep.grid.{key} varies. Drop one of the two.")
    return {key: [request.config["algorithm"][key]] for key in fixed}


def _warn_of_varied_keys(request: Request, tuned: set[str], grid: Grid, seeds: object) -> None:
    algorithm = request.config["algorithm"]
    kept = {key for key, axis in grid.items() if _has_only(axis, algorithm.get(key))}
    varied = {f"algorithm.{key}" for key in tuned - kept}
    if seeds != [request.config.get("seed")]:
        varied.add("seed")
    in_file = sorted(varied.intersection(request.in_file))
    if in_file:
        warn(
            f"The sweep varies the config file's {', '.join(in_file)}. "
            "To keep a value fixed, set it on the command line too."
        )


def _has_only(axis: object, value: object) -> bool:
    """An axis with one value may be written as a list, or as the bare value."""
    return axis in ([value], value)
