"""The manual's commands and code run, its generated pages are current, and its links lead somewhere."""

import doctest
import importlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from urllib.parse import unquote

import matplotlib.pyplot as plt
import pytest
import yaml
from helpers import ROOT, call, run, write

import dcoco
from dcoco.methods import METHODS
from dcoco.readers.data.catalogue import PUBLIC_SETS
from dcoco.results.built_in_metrics import BUILT_IN_METRICS

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
TUTORIAL, EXTENDING = DOCS / "tutorial.md", DOCS / "how-to" / "extending.md"
SHORTER = {"run": ["T=60"], "compare": ["T=60", "sweep.budget=2", "sweep.report_seeds=[100,101]"]}


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text(page), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(blocks(page, "bash")).replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def sample(page, heading):
    """The first indented file below a heading."""
    below = text(f"how-to/{page}").partition(f"# {heading}\n")[2]
    return textwrap.dedent(re.search(r"(?m)^    .*\n(?:    .*\n|\n)*", below)[0])


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user's folder, with the files that the manual speaks of."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DOCS / "examples", tmp_path / "mine")
    write(tmp_path / "mine" / "spread.py", blocks(EXTENDING, "python")[-1])
    write(tmp_path / "examples.txt", sample("data.md", "LIBSVM"))
    write(tmp_path / "patients.csv", sample("data.md", "CSV, TSV and parquet"))
    write(tmp_path / "shells.data", sample("data.md", "No header"))
    write(tmp_path / "rain.arff", sample("data.md", "ARFF"))
    write(tmp_path / "lab.edges", sample("graph-files.md", "Use your own graph"))
    write(tmp_path / "weights.txt", sample("graph-files.md", "Matrices"))
    yield tmp_path
    plt.close("all")


@pytest.fixture
def no_report_figures(monkeypatch):
    """They are slow to draw, and are tested elsewhere."""
    monkeypatch.setattr("dcoco.report.page.draw_figures", lambda *_: None)


@pytest.mark.manual
@each_of([page for page in PAGES if commands(page)])
def test_the_commands_run(page, home, real_file, no_report_figures):
    """They are cut to 60 rounds. Installing is left to test_install.py, and downloads to test_download.py."""
    for words in commands(page):
        if words[0] == "make":
            subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
        elif words[0] == "pytest":
            assert (ROOT / words[1]).exists()
        elif words[0] not in ("pip", "source") and "dataset=libsvm" not in words:
            for option, file in {"dataset=a9a": "a9a", "dataset=ijcnn1": "ijcnn1.bz2"}.items():
                if option in words:
                    real_file(file)
            run_shortened(words, home)


def run_shortened(words, home):
    if words[:2] == ["python", "-m"]:
        words = [*words[2].split("."), *words[3:]]
    program, command, *arguments = words
    assert program == "dcoco"
    if command == "--version":
        command, arguments = "__main__", [command]
    options_at = arguments.index("--cfg") if "--cfg" in arguments else len(arguments)
    arguments[options_at:options_at] = SHORTER.get(command, [])
    if "hydra/launcher=slurm" in arguments:
        arguments.append("dry_run=true")
    done = call(command, *arguments, cwd=home)
    assert done.returncode == 0, (words, done.stderr)


@each_of([page for page in PAGES if blocks(page, "python") and page != TUTORIAL])
def test_the_code_runs(page, home, no_report_figures):
    run(cwd=home)  # One page reads a stored run.
    exec("\n".join(blocks(page, "python")), {"__name__": "__main__"})


def test_the_contributors_example_readers_work(tmp_path, monkeypatch):
    names = {}
    exec("\n".join(blocks(ROOT / "CONTRIBUTING.md", "python")), names)
    monkeypatch.setattr("dcoco.readers.data.libsvm.read", names["read"])
    monkeypatch.setattr("dcoco.readers.graphs.files.read_adjlist", names["read_routes"])

    write(tmp_path / "good", "yes 0.5 1.2\nno 0 3\n")
    data = dcoco.read_dataset(tmp_path / "good", format="libsvm")
    assert (data.features.toarray().tolist(), data.labels.tolist()) == ([[0.5, 1.2], [0, 3]], [1, -1])
    write(tmp_path / "bad", "yes 0.5 1.2\n\nno nan 3\n")
    with pytest.raises(dcoco.InputError, match="line 3, column 'feature 1'"):
        dcoco.read_dataset(tmp_path / "bad", format="libsvm")

    write(tmp_path / "routes", 'Bern to "New York"\n"New York" to Oslo\n')
    assert list(dcoco.read_graph(tmp_path / "routes", format="adjlist").edges) == [(0, 1), (1, 2)]


def test_the_tutorial_ends_as_it_says(home, no_report_figures, monkeypatch):
    """Other processors give other digits, so only the verdicts are compared with the page."""
    monkeypatch.setenv("PYTHON_CPU_COUNT", "1")
    names = {"__name__": "__main__"}
    exec("\n".join(blocks(TUTORIAL, "python")), names)

    (printed,) = (block for block in blocks(TUTORIAL, "text") if "verdict" in block)
    shown = {row.split()[0]: row.split()[-1] for row in printed.splitlines()[1:-1]}
    table = names["comparison"].table
    found = dict(zip(table["label"], table["verdict"], strict=True))
    tied = ["AdaptiveStep", "DC-DOGD"]  # Either may have the lower mean.
    assert {found.pop(label) for label in tied} == {shown.pop(label) for label in tied} == {"best", "level"}
    assert found == shown
    assert table["budget_to_try"].isna().all()
    assert len(names["ax"].get_legend().texts) == len(table)
    assert (home / "excess.pdf").is_file() and (home / "report" / "index.html").is_file()


def test_the_tutorials_slip_fails_the_check():
    (method,) = (block for block in blocks(TUTORIAL, "python") if "class AdaptiveStep" in block)
    names = {"__name__": "__main__", "dcoco": dcoco}
    exec(method.replace("axis=-1", "axis=(1, 2)"), names)
    with pytest.raises(dcoco.ConformanceError):
        dcoco.check_component(names["AdaptiveStep"]())


def test_the_notebook_has_the_tutorials_code():
    nbformat = pytest.importorskip("nbformat")
    nbformat.validate(json.loads(text("tutorial.ipynb")))
    cells = nbformat.reads(text("tutorial.ipynb"), as_version=4).cells
    assert [f"{cell.source}\n" for cell in cells if cell.cell_type == "code"] == blocks(TUTORIAL, "python")


def test_the_bandit_version_conforms():
    method, bandit_version, *_ = blocks(EXTENDING, "python")
    names = {"__name__": "__main__"}
    exec(method + bandit_version, names)
    dcoco.check_component(names["BanditMomentum"]())


def test_the_sweep_file_works(home):
    (sweep,) = blocks("how-to/sweeps.md", "yaml")
    name = yaml.safe_load(sweep)["name"]
    write(home / "mine" / "sweep" / f"{name}.yaml", sweep)
    assert "54 settings × 3 seeds" in run("--config-dir", "mine", f"sweep={name}", cwd=home).stdout


def modules_with_examples():
    files = sorted((ROOT / "dcoco").rglob("*.py"))
    paths = [file.relative_to(ROOT).with_suffix("") for file in files if b">>> " in file.read_bytes()]
    return [".".join(path.parts).removesuffix(".__init__") for path in paths]


@pytest.mark.parametrize("module", modules_with_examples())
def test_the_docstrings_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(module))
    plt.close("all")
    assert tried and not failed


def test_every_public_name_has_an_example_of_its_own():
    docstrings = {name: getattr(dcoco, name).__doc__ or "" for name in dcoco.__all__}
    assert [name for name, docstring in docstrings.items() if ">>> " not in docstring] == []


def test_the_generated_files_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "manual")
    files = importlib.import_module("generate").generated_files()
    assert [path.name for path, wanted in files.items() if text(path) != wanted] == [], "Run: make reference"


def test_the_reference_has_every_name_and_option():
    assert [name for name in dcoco.__all__ if f"[`{name}`]" not in text("reference/api.md")] == []
    assert set(METHODS) == {file.stem for file in (ROOT / "conf" / "algorithm").iterdir()}
    for file in (ROOT / "conf").glob("*/*.yaml"):
        page = "methods.md" if file.parent.name == "algorithm" else "config.md"
        assert f"`{file.stem}`" in text(f"reference/{page}"), file


@each_of(PAGES)
def test_the_links_lead_somewhere(page):
    """As the pages are read in the repository. `make docs` checks the links of the site."""
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / unquote(target) if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_the_list_of_methods_with_plain_gossip_is_complete():
    section = text("how-to/choose-a-method.md").partition("## If a method refuses the graph")[2]
    assert [name for name, kind in METHODS.items() if kind.plain_gossip and f"`{name}`" not in section] == []


def test_the_page_on_metrics_has_every_built_in_one():
    assert [name for name in BUILT_IN_METRICS if f"`{name}`" not in text("how-to/metrics.md")] == []


def test_the_table_of_public_sets_has_every_set():
    page = text("how-to/data.md")
    ranges = {f"a{number}a" for number in range(1, 9)} | {f"w{number}a" for number in range(1, 8)}
    assert [name for name in PUBLIC_SETS if f"`{name}`" not in page and name not in ranges] == []
