"""The `dcoco` command, which is also `python -m dcoco`. `dcoco run` is `python -m dcoco.run`, and so on."""

import os
import runpy
import sys

from dcoco.support.version import version

COMMANDS = {
    "run": "Run one method on one problem, or tune it with a sweep.",
    "compare": "Tune several methods with equal effort, and say which is best.",
    "plot": "Draw the stored runs in a folder.",
    "check": "Check that your own method, compressor or loss keeps the rules.",
}

USAGE = """\
Usage: dcoco COMMAND [key=value ...]

Decentralized online convex optimization with compressed communication.

Commands:
{commands}

Examples:
  dcoco run algorithm=dc_dogd T=1000
  dcoco compare "methods=[cd_ftgl,dc_dogd,local]" T=1000

`dcoco COMMAND --help` lists a command's keys, and `dcoco --version` prints the version."""


def main() -> None:
    command, *arguments = sys.argv[1:] or ["--help"]
    if command == "help" and arguments:
        command, arguments = arguments[0], ["--help"]
    if command in ("--help", "-h", "help"):
        print(USAGE.format(commands="\n".join(f"  {name:9}{job}" for name, job in COMMANDS.items())))
    elif command in ("--version", "-V"):
        print(f"dcoco {version()}")
    elif command in COMMANDS:
        _start(command, arguments)
    else:
        sys.exit(f"Error: {command!r} is not a command. Start with one of: {', '.join(COMMANDS)}.")


def _start(command: str, arguments: list[str]) -> None:
    sys.argv[1:] = arguments
    sys.path.append(os.getcwd())  # As under `python -m`, a plug-in may name a module in this folder.
    runpy.run_module(f"dcoco.{command}", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
