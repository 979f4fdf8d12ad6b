"""The command that runs studies and writes their pages."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from dcoco.studies import blocks, fair, purposes, uncompressed
from dcoco.studies.__main__ import main
from dcoco.studies.shared import near_best
from dcoco.studies.shared.archive import Archive
from dcoco.studies.shared.page import Page
from dcoco.studies.shared.runner import Runner

RESULTS = ROOT / "results"


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Writes the pages of these committed studies. Figures take most of the time, so they are left empty."""

    def empty(page, name, *data, **options):
        page.folder.mkdir(exist_ok=True)
        for kind in ("png", "pdf"):
            (page.folder / f"{name}.{kind}").touch()
        return page.picture(name)

    def write(*names, flags=()):
        for name in names:
            shutil.copytree(RESULTS / name, tmp_path / "results" / name)
        main(["report", *flags])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Page, "figure", empty)
    return write


def test_a_study_joins_its_comparisons(tmp_path):
    runner = Runner(tmp_path / "my runs", workers=1, overrides=["T=50", "sweep=paper", "sweep.seeds=[0,1]"])
    comparisons = [({"n": n}, f"methods=[dc_dogd,local] graph=ring graph.n={n}") for n in (3, 4)]
    stored = Archive(tmp_path / "study")
    stored.save(runner.compare(comparisons))
    table, finals, curves = stored["table"], stored["finals"], stored["curves"]
    assert table[["n", "method"]].to_numpy().tolist() == [
        [n, m] for n in (3, 4) for m in ("dc_dogd", "local")
    ]
    np.testing.assert_allclose(finals["excess"], finals["regret"] / (50 * finals["n"]))
    np.testing.assert_allclose(curves.query("round == 50")["avg_loss_worst"], finals["avg_loss_worst"], 1e-6)
    assert not table["command"].str.contains("runs|results_dir").any()
    assert f"numpy=={np.__version__}\n" in (tmp_path / "study/requirements.txt").read_text()
    rows = Page(tmp_path / "page.md", tmp_path).verdicts(None, table, "n").splitlines()[2:]
    assert len(rows) == 4 and all(row.endswith("| synthetic |") for row in rows)


def test_the_committed_pages_are_what_the_stored_output_gives(report, tmp_path):
    def files(root):
        folders = (root / "results/report", root / "docs/findings")
        return {path.relative_to(root) for folder in folders for path in folder.rglob("*.*")}

    report(*purposes())
    assert files(ROOT) == files(tmp_path), "Run `make figures`."
    for path in files(ROOT):
        if path.suffix not in (".png", ".pdf"):
            written, committed = ((root / path).read_text("utf-8") for root in (tmp_path, ROOT))
            assert written == committed, f"{path} is out of date. Run `make figures`."


@pytest.mark.parametrize("page", sorted((ROOT / "docs/findings").iterdir()), ids=lambda page: page.stem)
def test_every_link_of_a_page_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    assert targets
    assert [target for target in targets if not (page.parent / target).is_file()] == []


def test_one_study_and_the_first_releases_tables_make_pages_with_the_released_flags(report, tmp_path):
    finals = pd.DataFrame({"dataset": "a9a", "method": "cd_ftgl", "avg_loss_worst": [0.25, 0.75]})
    for name in ("fair", "target"):
        Archive(tmp_path / "results" / name).save({"finals": finals})
    report("theory", flags=["--results", str(tmp_path / "results"), "--page", "docs/findings.md"])
    page = (tmp_path / "docs/findings.md").read_text("utf-8")
    assert "## The theorems" in page and "depends on the tuning" not in page
    assert not (tmp_path / "docs/index.md").exists()  # That would be the manual's own.
    for name in ("fair", "target"):
        assert f"({name}.md)" in page
        assert "| a9a | cd\\_ftgl | 0.5 | 0.25 | 0.75 | 2 |" in (tmp_path / f"docs/{name}.md").read_text(
            "utf-8"
        )


def test_the_fair_study_as_the_second_release_stored_it_makes_a_page(report, tmp_path):
    stored = Archive(RESULTS / "fair")
    tables = {
        name: stored[name].query("dataset == 'a9a' and n == 9") for name in ("table", "finals", "curves")
    }
    later = ["metric", "tuning_error", "budget_to_try", "wins", *near_best.COLUMNS]
    tables["table"] = tables["table"].drop(columns=later, errors="ignore")
    Archive(tmp_path / "results/fair").save(tables)
    report()
    assert "earlier version of the search" in (tmp_path / "docs/findings/fair.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report"], "holds no study"),
        (["report", "fare"], "There is no study fare"),
        (["report", "theory"], "Run `python -m dcoco.studies theory` first"),
        (["report", "theory", "--page", "docs/auto.md"], "has the name of another page"),
        (["fair", "--workers", "0"], "Use 1 or more"),
    ],
)
def test_refusals(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code
    assert message in capsys.readouterr().err + str(stop.value.code)


def test_a_figure_is_drawn_and_says_how_its_axis_is_spaced(tmp_path):
    from dcoco.studies.shared.figures import against

    def draw(figure):
        rows = pd.DataFrame(
            {"label": "$x", "value": [1, 1, 2, 2], "loss": [0.31, 0.32, 0.5, 0.6], "optimum": 0.3}
        )
        against(figure, rows, stretch=True)
        assert "log of excess over 0.300" in figure.axes[0].get_ylabel()

    assert (
        Page(tmp_path / "a.md", tmp_path / "my figures")
        .figure("f", draw=draw)
        .endswith("(my%20figures/f.pdf)")
    )
    assert (tmp_path / "my figures/f.png").stat().st_size > 1000


@pytest.mark.parametrize("study", [fair, blocks, uncompressed], ids=lambda study: study.__name__)
def test_what_is_stored_is_what_the_study_lists(study):
    listed = pd.DataFrame([tags for tags, _ in study.COMPARISONS])
    table = Archive(RESULTS / study.__name__.rpartition(".")[2])["table"]
    assert sorted(table[listed.columns].drop_duplicates().to_numpy().tolist()) == sorted(
        listed.to_numpy().tolist()
    )
    assert not table["synthetic"].any()
