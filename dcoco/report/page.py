"""A comparison's report: one page that needs no other file, its figures, and its table as CSV and LaTeX."""

import base64
import math
from dataclasses import dataclass
from html import escape
from pathlib import Path

import pandas as pd

from dcoco.comparison.compared import MethodResult
from dcoco.comparison.plan import DEFAULT_METRIC
from dcoco.comparison.runner import Findings
from dcoco.comparison.statistics import Interval
from dcoco.comparison.tuning import SEARCHES
from dcoco.comparison.verdicts import SILENT_METHOD, JudgedGame
from dcoco.report import charts, sentences
from dcoco.report.comparison import curves_figure, draw_figures
from dcoco.report.comparison_tables import Comparison, findings_of
from dcoco.report.grouping import data_title, setting_title
from dcoco.report.metrics import metric_label
from dcoco.report.series import data_titles, shown_value, value_title
from dcoco.report.style import as_png
from dcoco.report.tables import to_csv, to_latex
from dcoco.support.atomic import atomic, require_writable
from dcoco.support.errors import InputError

_MARK = b'<meta name="generator" content="dcoco">'
_FURTHER_SCORES = {"dynamic_regret": "Dynamic regret", "test_loss": "Test loss", "test_error": "Test error"}
_FIGURES = [f"{name}.{kind}" for name in ("curves", "front", "vary") for kind in ("png", "pdf")]


def require_room_for_report(folder: Path) -> None:
    """Refuse a folder in which a report would overwrite files that are not from an earlier report."""
    require_writable(folder, "report_dir")
    page = folder / "index.html"
    if page.is_file():
        with page.open("rb") as file:
            if _MARK in file.read(500):
                return
    for name in (page.name, "table.csv", "table.tex", *_FIGURES):
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} is not part of a dcoco report. Move it, or name another report_dir."
            )


def write_report(comparison: Comparison, folder: Path) -> Path:
    """Write the page, the table and the figures, and return the page's path.

    The page comes first, because `require_room_for_report` recognizes a report's folder by it.
    """
    require_room_for_report(folder)
    texts = {
        "index.html": _page(comparison),
        "table.csv": to_csv(comparison.table.drop(columns="game")),
        "table.tex": to_latex(_brief_table(findings_of(comparison))),
    }
    for name, text in texts.items():
        with atomic(folder / name) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="replace")
    for name in _FIGURES:  # An earlier report may have had more.
        (folder / name).unlink(missing_ok=True)
    draw_figures(comparison, folder, comparison._drawn)
    return folder / "index.html"


def summary(comparison: Comparison) -> str:
    """The table and its verdicts, for a terminal."""
    table = _brief_table(findings_of(comparison)).to_string(index=False)
    return "\n".join([table, "", *_paragraphs(comparison)])


def notebook_view(comparison: Comparison) -> str:
    """The table, its verdicts and the curves, as HTML that needs no script."""
    if comparison._findings is None:  # It was read from a pickle.
        return f"<pre>{escape(repr(comparison))}</pre>"
    picture = base64.b64encode(as_png(curves_figure(comparison, comparison._drawn))).decode()
    parts = [
        _brief_table(findings_of(comparison)).to_html(index=False, border=0),
        *(f"<p>{escape(paragraph)}</p>" for paragraph in _paragraphs(comparison)),
        f'<img alt="The curves of the comparison" width="800" src="data:image/png;base64,{picture}">',
    ]
    # These classes keep a notebook from typesetting a label that has dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _paragraphs(comparison: Comparison) -> list[str]:
    findings = findings_of(comparison)
    if not findings.vary:
        return [" ".join(sentences.about_game(findings.games[0]))]
    each = [
        f"{value_title(comparison, g.value)}: {' '.join(sentences.about_game(g))}" for g in findings.games
    ]
    return [*each, sentences.across_values(findings)]


def _brief_table(findings: Findings) -> pd.DataFrame:
    at_equal_bits = any(game.sweep.plan.at_bits is not None for game in findings.games)
    rows = []
    for game in findings.games:
        for result in game.results:
            shown = _ShownResult(result)
            row = {"data": data_title(game.sweep.metadata)}
            if findings.vary:
                row[findings.vary] = shown_value(game.value)
            row |= {"method": result.label, f"{_score_name(findings)} [95% interval]": shown.interval}
            if at_equal_bits:
                row["rounds"] = shown.count("round")
            rows.append(row | {"bits": shown.count("bits"), "verdict": result.verdict})
    return pd.DataFrame(rows)


def _score_name(findings: Findings) -> str:
    metric = findings.games[0].sweep.plan.metric_name
    return "loss" if metric == DEFAULT_METRIC else metric


@dataclass(frozen=True)
class _ShownSetting:
    """One parameter of a winner. `around` says how the score changes at the neighbouring values."""

    name: str
    value: str
    is_edge: bool
    around: list[str]


@dataclass(frozen=True)
class _ShownResult:
    """A method's numbers as the report shows them. One that it lacks is the empty string."""

    result: MethodResult

    @property
    def interval(self) -> str:
        assessment = self.result.assessment
        return _shown_interval(assessment.interval) if assessment else ""

    @property
    def gap(self) -> str:
        return _shown_interval(self.result.gap, "+.3g") if self.result.gap else ""

    def mean(self, column: str) -> float | None:
        return self.result.assessment.mean(column) if self.result.assessment else None

    def count(self, column: str) -> str:
        return _shown_number(self.mean(column), ",.0f")

    @property
    def command(self) -> str:
        winner = self.result.outcome.winner if self.result.outcome else None
        return "" if winner is None else self.result.method.command(winner)

    @property
    def settings(self) -> list[_ShownSetting]:
        outcome, sweep = self.result.outcome, self.result.method.sweep
        if not (outcome and outcome.winner and sweep):
            return []
        fails = "diverges" if sweep.plan.max_bits is None else "diverges or sends too much"

        def change(value: float, score: float | None) -> str:
            effect = fails if score is None else f"{score - (outcome.score or 0):+.2g}"
            return f"{effect} at {shown_value(value)}"

        return [
            _ShownSetting(
                name=key,
                value=shown_value(value),
                is_edge=key in outcome.edges,
                around=[change(*neighbour) for neighbour in outcome.around.get(key, ())],
            )
            for key, value in outcome.winner.items()
        ]


@dataclass(frozen=True)
class _Section:
    """The part of the page about one value of `vary`. `scores` has the titles of further columns."""

    game: JudgedGame
    title: str
    setting: str
    sentences: list[str]
    scores: dict[str, str]
    rows: list[_ShownResult]
    charts: dict[str, charts.Chart]


def _section(comparison: Comparison, game: JudgedGame) -> _Section:
    metric, metadata = game.sweep.plan.metric_name, game.sweep.metadata

    def mean_score(row: _ShownResult) -> float:
        score = row.mean(metric)
        return score if score is not None and math.isfinite(score) else math.inf

    rows = sorted(map(_ShownResult, game.results), key=mean_score)
    setting = [f"{setting_title(metadata)}.", sentences.compressors_in_use(game), *metadata.data.notes]
    return _Section(
        game=game,
        title=value_title(comparison, game.value),
        setting=" ".join(filter(None, setting)),
        sentences=sentences.about_game(game),
        scores={
            name: title
            for name, title in _FURTHER_SCORES.items()
            if name != metric and any(row.mean(name) is not None for row in rows)
        },
        rows=rows,
        charts=charts.curve_charts(comparison, game.value, comparison._drawn),
    )


def _page(comparison: Comparison) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    findings, drawn = findings_of(comparison), comparison._drawn
    results = [result for game in findings.games for result in game.results]
    sweep = findings.games[0].sweep
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["shown"] = _shown_number
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.render(
        findings=findings,
        sections=[_section(comparison, game) for game in findings.games],
        data=data_titles(comparison),
        labels=[result.label for result in findings.games[0].results],
        score=_score_name(findings),
        judged=metric_label(sweep.plan.metric_name),
        plan=sweep.plan,
        searches=SEARCHES,
        is_tuned=any((result.points or 0) > 1 for result in results),
        is_searched=any(r.assessment and r.assessment.tuning_error is not None for r in results),
        has_silence=any(result.method.name == SILENT_METHOD for result in results),
        across_values=findings.vary and sentences.across_values(findings),
        against=findings.vary and [charts.against_chart(comparison, drawn), charts.bits_chart(comparison)],
        fronts=charts.front_charts(comparison, drawn),
        versions=sweep.metadata.versions,
        plotly=get_plotlyjs(),
    )


def _shown_interval(interval: Interval, spec: str = "") -> str:
    if not math.isfinite(interval.mean):
        return ""
    if not spec:
        spec = ".4f" if 0.01 <= abs(interval.mean) < 1000 else ".4g"
    return f"{interval:{spec}}" if math.isfinite(interval.low) else f"{interval.mean:{spec}}"


def _shown_number(number: float | None, spec: str = ".4g") -> str:
    return "" if number is None or math.isnan(number) else f"{number:{spec}}"
