"""`dcoco check`: check the chosen method, compressor and loss, and a user's decision set and metrics."""

from omegaconf import DictConfig

from dcoco.cli.app import launch
from dcoco.support.errors import InputError


def _check(config: DictConfig) -> None:
    # Imported here, so that --help need not wait for Numba.
    from hydra.core.hydra_config import HydraConfig

    from dcoco.cli.build import build_job
    from dcoco.cli.origin import to_request
    from dcoco.cli.recording import build_recording
    from dcoco.cli.request import build_component
    from dcoco.conformance import check_component
    from dcoco.results.metric import Metric

    request = to_request(config, HydraConfig.get())
    chosen = {group: build_component(request, group) for group in ("compressor", "loss", "algorithm")}
    metrics = [metric for metric in build_recording(request).metrics if isinstance(metric, Metric)]
    own_groups = [group for group in (*chosen, "domain") if "code" in request.config[group]]
    if request.config_dirs and not own_groups and not metrics:
        raise InputError("None of your components is chosen. Name one, as in algorithm=my_method.")

    for component in chosen.values():
        check_component(component)
    # This raises any error that `dcoco run` would raise with the same keys, before "conforms" is printed.
    problem = build_job(request).work.problem
    checked = list(chosen.items())
    if "domain" in own_groups:
        check_component(problem.domain, problem=problem)
        checked.append(("domain", problem.domain))
    for metric in metrics:
        check_component(metric, problem=problem)
        checked.append(("metric", metric))
    for group, component in checked:
        print(f"{group}: {type(component).__name__} conforms.")


if __name__ == "__main__":
    launch(_check, "config", help_page="check")
