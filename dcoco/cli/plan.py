"""From the group `sweep` to a plan."""

from dataclasses import fields

from dcoco.cli.request import Request, call, group_of, require_known
from dcoco.comparison.plan import Plan
from dcoco.game.method import Bandit, Method
from dcoco.methods import METHODS
from dcoco.support.errors import InputError, warn

_BUILT_IN_PARAMETERS = {field.name for method in METHODS.values() for field in fields(method)}


def build_plan(request: Request, method: Method) -> Plan:
    values = group_of(request.config, "sweep")
    require_known("sweep.", values, ["name", "methods", *(field.name for field in fields(Plan))])
    values.pop("name", None)
    own = {field.name for field in fields(method)}
    by_method = values.pop("methods", None) or {}
    if not isinstance(by_method, dict) or not all(
        isinstance(axes, dict) for axes in (values.get("grid") or {}, *by_method.values())
    ):
        raise InputError("sweep.grid, and each entry of sweep.methods, must map parameters to their values.")
    algorithm = request.config["algorithm"]
    theirs = (path.stem for folder in request.config_dirs for path in sorted(folder.glob("algorithm/*.yaml")))
    require_known("sweep.methods.", by_method, dict.fromkeys([*METHODS, *theirs, str(algorithm.get("name"))]))
    shared = values.get("grid") or {}
    if request.config["sweep"].get("name") == "paper" and not isinstance(method, Bandit):
        own -= {"epsilon"}  # The paper's is a radius of exploration, and this one is something else.
    # A file's grid serves several methods: each takes the axes that it has. An axis that none has is a
    # typo, and so is one that was typed for a method without it.
    if "sweep.grid" not in request.typed:
        shared = {
            key: axis
            for key, axis in shared.items()
            if key in own or key not in _BUILT_IN_PARAMETERS or f"sweep.grid.{key}" in request.typed
        }
    grid = {**shared, **by_method.get(algorithm.get("name"), {})}
    grid |= {key: axis for key, axis in shared.items() if f"sweep.grid.{key}" in request.typed}
    for key in grid:
        if f"algorithm.{key}" in request.typed and f"sweep.grid.{key}" in request.typed:
            raise InputError(f"algorithm.{key} fixes what sweep.grid.{key} varies. Drop one of the two.")
    values["grid"] = {
        key: [algorithm[key]] if f"algorithm.{key}" in request.typed else axis for key, axis in grid.items()
    }
    if values.get("search"):  # What is typed is not searched.
        values["grid"] |= {key: [algorithm[key]] for key in own if f"algorithm.{key}" in request.typed}
    if "seed" in request.typed or "seeds" not in values:
        values["seeds"] = [request.config.get("seed")]
    varied = [f"algorithm.{key}" for key in (own if values.get("search") else grid)]
    varied += ["seed"] * (values["seeds"] != [request.config.get("seed")])
    if unfixed := sorted(key for key in varied if key in request.in_file):
        warn(f"The sweep varies the config file's {', '.join(unfixed)}. To fix a value, type it too.")
    return call(Plan, "sweep", values)
