"""Starts Hydra, and turns whatever goes wrong with a user's input into one message."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from dcoco.cli.overrides import explain, protected
from dcoco.errors import DcocoWarning, InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package. A checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show dcoco's warnings as sentences, each once."""
    shown: set[str] = set()
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, DcocoWarning):
            usual(message, category, *rest, **named)
        elif str(message) not in shown:
            shown.add(str(message))
            say(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", DcocoWarning)
        warnings.showwarning = show
        yield


@contextmanager
def refusals() -> Iterator[None]:
    """Exit with one message and no traceback on bad input, a full disk or Ctrl-C."""
    try:
        with plain_warnings():
            yield
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        sys.exit(f"Error: {explain(error)}")
    except MemoryError:
        sys.exit("Error: The machine ran out of memory. Lower T, graph.n or the number of features.")
    except KeyboardInterrupt:
        say("Stopped. The same command finishes a sweep from where it is.")
        sys.exit(130)


def launch(task: Callable[[DictConfig], None], config_name: str) -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, instead of printing them its way.
    multirun = any(re.fullmatch(r"-m|--multirun|hydra\.mode=MULTIRUN", argument) for argument in sys.argv)
    sys.argv[1:] = [protected(argument, multirun) for argument in sys.argv[1:]]
    with refusals():
        hydra.main(config_path=str(CONF), config_name=config_name, version_base="1.3")(task)()
