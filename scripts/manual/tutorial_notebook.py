"""The tutorial as a Jupyter notebook: each block of Python is a code cell, and the text between is a cell."""

import json
import re

_PYTHON_BLOCK = re.compile(r"^```python\n(.*?)\n```$", re.DOTALL | re.MULTILINE)
# The page shows what its code prints and draws. A notebook shows that by itself, when it is run.
_SHOWN_OUTPUT = re.compile(r"^```text\n.*?\n```\n+|^!\[[^\n]*\n+", re.DOTALL | re.MULTILINE)


def notebook_of(page: str) -> str:
    cells = []
    for number, piece in enumerate(_PYTHON_BLOCK.split(_SHOWN_OUTPUT.sub("", page))):
        if not piece.strip():
            continue
        lines = piece.strip().splitlines(keepends=True)
        cell: dict[str, object] = {"id": f"cell-{number}", "metadata": {}, "source": lines}
        is_code = number % 2 == 1
        if is_code:
            cells.append({"cell_type": "code", **cell, "execution_count": None, "outputs": []})
        else:
            cells.append({"cell_type": "markdown", **cell})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"
