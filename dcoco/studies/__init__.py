"""The committed experiments. A study is two files in this folder, and `make NAME` runs it.

NAME.py starts with a docstring whose first line is the study's question. It then lists its `COMPARISONS`.
Each is a pair: a dict of columns that mark the comparison's results, and its arguments to `dcoco compare`.

    COMPARISONS = [({"n": n}, f"methods=[d_ogd,local] graph=ring graph.n={n} T=200") for n in (4, 8)]

Running them gives three tables. `table` has a row for each method in each comparison, `finals` has each
seed's last round, and `curves` has the learning curves. A study that needs other tables defines
`run(runner)`, which returns them by name.

NAME.md is the Jinja template of its page. It sees the module as `study`, the tables as `stored.table` and so
on, and the helpers of `shared/page.py`. For the comparisons above, this is enough:

    {% set summary = "What the study found." %}
    # The title
    {{ verdicts("NAME", stored.table, "n") }}

The page is written to docs/findings/NAME.md, or to the module's `PAGE` in that folder. If the template sets
`summary`, the index of the findings prints it.
"""

import ast
from pathlib import Path

FOLDER = Path(__file__).parent
RENAMED = {"target": "auto"}  # A study's name in the first release, and its name now.
_ABOUT_THE_PAPER = ("paper", "published", "fair", "uncompressed", "theory", "blocks")


def purposes() -> dict[str, str]:
    """The first line of each study's docstring, read without importing it. The paper's studies come first."""
    found = {}
    for path in sorted(FOLDER.glob("[a-z]*.py")):
        docstring = ast.get_docstring(ast.parse(path.read_bytes()))
        found[path.stem] = str(docstring).splitlines()[0]
    return {name: found[name] for name in _ABOUT_THE_PAPER} | found
