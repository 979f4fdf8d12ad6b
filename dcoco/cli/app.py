"""Starts Hydra, and turns whatever goes wrong with a user's input into one message."""

import atexit
import gc
import os
import re
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import wraps
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from dcoco.cli.arguments import prepared
from dcoco.cli.config_files import CONF
from dcoco.cli.configs import has_launcher, with_own_config
from dcoco.cli.messages import explain
from dcoco.cli.resolvers import register_resolvers
from dcoco.cli.terminal import leave_ascii_locale, tolerate_any_text
from dcoco.support.address_space import address_space_limit, warn_of_a_tight_limit
from dcoco.support.errors import DcocoWarning, InputError, warn
from dcoco.support.limits import ONE_THREAD
from dcoco.support.version import version

_STATUS_OF_SIGPIPE = 141  # What a shell reports for a program that was ended by a closed pipe.
_OUT_OF_ADDRESS_SPACE = (
    "failed to map segment|[Cc]annot allocate memory|start new thread|launch worker thread"
)

register_resolvers()


class Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a command as Ctrl-C does, with its workers and its jobs on a cluster."""


class JobFailed(Exception):
    """What to print about a failed job. It is text, as a traceback is lost on the way from a worker."""


def say(message: str) -> None:
    """Print a message about progress, or a warning, to standard error."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show dcoco's warnings as sentences, each once."""
    tolerate_any_text()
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


def _refusal(error: Exception) -> str | None:
    """One message, if the fault lies with the input or the machine and not with the code."""
    limit = address_space_limit()
    # Under such a limit, loading a library or starting a thread fails as an allocation does.
    if limit and (isinstance(error, MemoryError) or re.search(_OUT_OF_ADDRESS_SPACE, str(error))):
        return (
            f"Error: This process reached the limit of {limit / 2**30:.1f} GB that ulimit -v sets. "
            "Raise it, or lower T, graph.n or the number of features."
        )
    if isinstance(error, MemoryError):
        return "Error: The machine ran out of memory. Lower T, graph.n or the number of features."
    if isinstance(error, InputError | OSError | OmegaConfBaseException):
        return f"Error: {explain(error)}"
    return None


def _exit_if_output_is_closed(error: Exception) -> None:
    """If the program that reads our output has stopped, as `head` does, there is nothing to report."""
    if not isinstance(error, BrokenPipeError):
        return
    try:
        print(flush=True)  # Shows whether the broken pipe is our output, or some other.
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again at exit.
        sys.exit(_STATUS_OF_SIGPIPE)


@contextmanager
def refusals() -> Iterator[None]:
    """Exit with one message and no traceback on bad input, a full disk or Ctrl-C."""
    try:
        with plain_warnings():
            yield
    except Exception as error:
        _exit_if_output_is_closed(error)
        message = _refusal(error)
        if message:
            sys.exit(message)
        raise
    except KeyboardInterrupt as stop:
        say("Stopped. The same command finishes a sweep from where it is.")
        sys.exit(128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT))


def stop_on_sigterm() -> None:
    """Make SIGTERM raise `Terminated`.

    Call it only in a process that waits for others. Python cannot run a handler while compiled code runs.
    """

    def stop(*_: object) -> None:
        raise Terminated

    signal.signal(signal.SIGTERM, stop)


@contextmanager
def restoring_sigterm() -> Iterator[None]:
    usual = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


@contextmanager
def in_job() -> Iterator[None]:
    """Turn an error in a job into `JobFailed`: one message for bad input, or the traceback for a bug."""
    try:
        with plain_warnings():
            yield
    except Exception as error:
        _exit_if_output_is_closed(error)
        raise JobFailed(_refusal(error) or traceback.format_exc().rstrip()) from None


@contextmanager
def in_hydra(note: str = "") -> Iterator[None]:
    """Exit with one message, followed by `note`, on any error. Hydra uses many types for bad input."""
    try:
        yield
    except JobFailed as failure:
        sys.exit(f"{failure}{note}")
    except Exception as error:
        _exit_if_output_is_closed(error)
        sys.exit(f"Error: {explain(error)}{note}")


def _set_up_process() -> None:
    """Choose the text encoding, the number of threads and the garbage collection that suit a command."""
    leave_ascii_locale()
    for name, value in ONE_THREAD.items():  # Each of a BLAS's threads would reserve memory, and go unused.
        os.environ.setdefault(name, value)
    # Imports make many objects and no garbage, so collecting often, and at exit, costs a fifth of a run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def launch(task: Callable[[DictConfig], None], config_name: str, help_page: str | None = None) -> None:
    """Run a command: call `task` with the config of each job that the command line asks for.

    Args:
        task: Does one job.
        config_name: The command's file in conf/.
        help_page: Its file in conf/hydra/help/. Only a command that shares another's config needs this.
    """

    @wraps(task)
    def job(config: DictConfig) -> None:
        # A multirun goes on to its other jobs, and then Hydra names the one that failed.
        alone = HydraConfig.get().mode == RunMode.RUN
        exit_on_failure = in_hydra() if alone else nullcontext()
        with exit_on_failure, in_job():
            # A comparison hands its sweeps to the launcher itself.
            if alone and config_name != "compare" and has_launcher(HydraConfig.get()):
                warn("The launcher is ignored without -m, and this job runs here. Add -m to use it.")
            task(config)

    if "--version" in sys.argv:  # Hydra would answer with its own.
        print(f"dcoco {version()}")
        return
    if help_page and {"--help", "-h"} & set(sys.argv):
        sys.argv.insert(1, f"hydra/help={help_page}")
    _set_up_process()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, instead of printing them its way.
    with refusals(), restoring_sigterm(), in_hydra():
        warn_of_a_tight_limit()
        arguments = prepared(sys.argv[1:])
        sys.argv[1:] = with_own_config(arguments, config_name)
        hydra.main(config_path=str(CONF), config_name=config_name, version_base="1.3")(job)()
