"""Runs the commands of docs/how-to/recipes.md, and puts their figures beside it. `make recipes` calls this.

Each block of commands on that page is followed by a figure, recipes/NAME-FIGURE.png. It is the file
FIGURE.png of the report that the block writes to the folder NAME. Give some NAMEs to make only those.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "how-to" / "recipes.md"
WORK = ROOT / "results" / "runs" / "recipes"
WIDTH = 1000  # Pixels.

RECIPE = re.compile(
    r"```bash\n(?P<commands>[^`]*)```\s*!\[[^\]]*\]\(recipes/(?P<name>\w+)-(?P<figure>\w+)\.png\)"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the recipes to make; by default all")
    parser.add_argument("--workers", type=int, help="how many cores to use; by default all")
    arguments = parser.parse_args()

    recipes = {recipe["name"]: recipe for recipe in RECIPE.finditer(PAGE.read_text(encoding="utf-8"))}
    unknown = [name for name in arguments.names if name not in recipes]
    if unknown:
        parser.error(f"{unknown[0]} is not a recipe. Use some of: {', '.join(recipes)}.")

    shutil.copytree(ROOT / "docs" / "examples", WORK / "mine", dirs_exist_ok=True)
    extra_keys = [f"workers={arguments.workers}"] if arguments.workers else []
    for name in arguments.names or recipes:
        run_commands(recipes[name]["commands"], extra_keys)
        figure = recipes[name]["figure"]
        save_small(WORK / name / f"{figure}.png", PAGE.parent / "recipes" / f"{name}-{figure}.png")


def run_commands(block: str, extra_keys: list[str]) -> None:
    for line in block.replace("\\\n", " ").splitlines():
        print(f"$ {line}", flush=True)
        status = subprocess.run([sys.executable, "-m", *shlex.split(line), *extra_keys], cwd=WORK).returncode
        if status:
            sys.exit(status)


def save_small(source: Path, target: Path) -> None:
    """Fewer pixels and colours keep the repository small."""
    target.parent.mkdir(exist_ok=True)
    with Image.open(source) as image:
        image.thumbnail((WIDTH, 10 * WIDTH), Image.Resampling.LANCZOS)
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    main()
