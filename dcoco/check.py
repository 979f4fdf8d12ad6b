"""`python -m dcoco.check`: run the conformance check on the chosen method, compressor and loss."""

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from dcoco.cli.app import launch
from dcoco.cli.build import build_component
from dcoco.cli.job import to_request
from dcoco.conformance import check_component


def _check(config: DictConfig) -> None:
    request = to_request(config, HydraConfig.get())
    for group in ("compressor", "loss", "algorithm"):
        component = build_component(request, group)
        check_component(component)
        print(f"{group}: {type(component).__name__} conforms.")


if __name__ == "__main__":
    launch(_check, "config")
