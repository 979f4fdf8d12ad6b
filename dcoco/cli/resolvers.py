"""The functions that dcoco's config files call, as in `${expanduser:~/runs}`."""

import os
from typing import Any

from omegaconf import DictConfig, Node, OmegaConf


def register_resolvers() -> None:
    OmegaConf.register_new_resolver("expanduser", _expand_user, replace=True)
    OmegaConf.register_new_resolver("unless_set", _unless_set, replace=True)


def _expand_user(path: object) -> str:
    """Hydra makes its own folder inside results_dir, and would take a leading ~ for a name."""
    return os.path.expanduser(str(path))


def _unless_set(default: Any, *conflicting: str, _parent_: DictConfig, _node_: Node) -> Any:
    """Return `default` for a key of the Slurm launcher, or None if a `conflicting` option is set.

    Slurm rejects some options in combination, so dcoco's default must give way to the user's choice.

    An option may be a key of the launcher, one of its `additional_parameters`, or an SBATCH_ variable.
    """
    added = {str(key).replace("_", "-") for key in _parent_.additional_parameters}
    for option in conflicting:  # Spelled as sbatch spells them.
        key = option.replace("-", "_")
        if option in added or f"SBATCH_{key.upper()}" in os.environ:
            return None
        if key != _node_._key() and _parent_.get(key) is not None:
            return None
    return default
