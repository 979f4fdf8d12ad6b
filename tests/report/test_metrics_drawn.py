"""Any metric can be drawn, on an axis that shows the final gaps."""

import numpy as np
import pandas as pd
import pytest
from helpers import call, small_problem
from matplotlib.figure import Figure

import dcoco
from dcoco.report import charts
from dcoco.report.bands import Band, fit_axis
from dcoco.report.comparison import curves_figure, front_figure, vary_figure
from dcoco.report.metrics import require_drawable
from dcoco.report.ticks import tick_label

pytestmark = pytest.mark.filterwarnings("ignore:The loss ended")

ROUNDS = np.arange(1.0, 10_001)


class Length(dcoco.Metric):
    def value(self, t, x, data):
        return float(np.linalg.norm(x))


def band(values):
    return Band("", dict.fromkeys(("round", "comm_rounds", "bits"), ROUNDS), np.atleast_2d(values))


def drawn(runs, **options):
    return dcoco.plot_runs(runs, ax=Figure().subplots(), **options)


@pytest.fixture(scope="module")
def comparison():
    problems = {omega: small_problem(T=60, compressor=dcoco.TopK(omega)) for omega in (0.3, 0.6)}
    methods = [dcoco.DCDOGD(), dcoco.Local(), dcoco.CDFTGL(L=2, gamma=50.0)]
    return dcoco.compare_methods(problems, methods, vary="ω", budget=1, report_seeds=[100, 101], workers=1)


def test_early_noise_does_not_hide_the_final_gap():
    noise = np.where(ROUNDS < 150, 5.0, 0.0)
    curves = [band(floor + 1 / np.sqrt(ROUNDS) + noise) for floor in (0.33, 0.333)]
    axis = fit_axis("avg_loss_worst", curves)
    assert axis.low < 0.34 < 0.343 < axis.high
    assert 0.003 / (axis.high - axis.low) > 0.2


def test_a_metric_that_ends_below_zero_gets_a_linear_axis():
    assert fit_axis("regret", [band(np.sqrt(ROUNDS) - 3)]).is_log  # Only its first rounds are negative.
    axis = fit_axis("regret", [band(np.sqrt(ROUNDS)), band(50 - np.sqrt(ROUNDS))])
    assert not axis.is_log and axis.low < -50 and axis.high > 100


def test_a_curve_at_zero_is_named_on_a_logarithmic_axis():
    curves = [band(1 / ROUNDS), band(0 * ROUNDS)]
    axis = fit_axis("consensus_error", curves)
    assert axis.is_log and [axis.note(curve) for curve in curves] == ["", "ends at 0"]
    assert not fit_axis("consensus_error", curves[1:]).is_log


def test_a_narrow_logarithmic_axis_has_more_labels():
    assert [tick_label(tick, 0.03, 0.09) for tick in (0.04, 0.05)] == ["0.04", "0.05"]
    assert [tick_label(tick, 0.03, 0.9) for tick in (0.04, 0.05)] == ["", "0.05"]
    assert [tick_label(tick, 0.003, 90) for tick in (0.05, 0.1)] == ["", "0.1"]


def test_the_excess_is_each_seeds_loss_minus_its_own_optimum():
    runs = [dcoco.simulate(small_problem(T=30), dcoco.DCDOGD(), seed=seed) for seed in range(2)]
    ax = drawn(runs, y="excess")
    regret_a_round = np.mean([run["regret"].iloc[-1] for run in runs]) / (5 * 30)
    assert ax.get_yscale() == "log"
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(regret_a_round)


@pytest.mark.parametrize("metric", ["suboptimality", Length()])
def test_a_metric_of_checkpoints_is_drawn_at_its_checkpoints(metric, tmp_path):
    run = dcoco.simulate(small_problem(T=400), dcoco.DCDOGD(), metrics=[metric], results_dir=tmp_path)
    name = run.attrs["metrics"][0]["name"]
    measured = run.dropna(subset=name)
    ax = drawn(run, x="bits", y=name)
    assert len(measured) < len(run)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), measured[["bits", name]])
    if name == "suboptimality":
        assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    else:
        assert (
            call("plot", "results_dir=.", "figures_dir=out", f"metric={name}", cwd=tmp_path).returncode == 0
        )
        assert pd.read_csv(next(tmp_path.glob("out/*.csv")))[name].item() == pytest.approx(run[name].iloc[-1])


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("regrets", "not known. Use one of: loss."),
        ("excess", "needs regret=true"),
        ("suboptimality", r"needs metrics=\[suboptimality\]"),
        ("decisions", "not known"),
        (["loss"], "not known"),
    ],
)
def test_what_cannot_be_drawn_is_refused(metric, message):
    with pytest.raises(dcoco.InputError, match=message):
        require_drawable(metric, ["round", "loss", "decisions"])


@pytest.mark.parametrize("metric", ["excess", "regret"])
def test_a_comparisons_figures_and_charts_show_the_metric(comparison, metric):
    finals = comparison.finals.query("method == 'dc_dogd'").groupby("value")[metric].mean()
    curves, front, vary = (draw(comparison, metric) for draw in (curves_figure, front_figure, vary_figure))
    assert curves.axes[0].lines[0].get_ydata()[-1] == pytest.approx(finals[0.3])
    assert list(front.axes[0].containers[0][0].get_ydata()) == pytest.approx(finals.tolist())
    assert list(vary.axes[0].containers[0][0].get_ydata()) == pytest.approx(finals.tolist())
    assert {figure.axes[0].get_yscale() for figure in (curves, front, vary)} == {"log"}

    chart = charts.curve_charts(comparison, 0.3, metric)["bits"]
    low, high = 10 ** np.array(chart["layout"]["yaxis"]["range"])
    assert low < chart["data"][1]["y"][-1] == pytest.approx(finals[0.3])
    assert finals[0.3] < high
    assert charts.against_chart(comparison, metric)["data"][0]["y"] == pytest.approx(finals.tolist())


def test_bits_are_drawn_beside_the_loss(comparison):
    bits = comparison.table.query("method == 'dc_dogd'")["bits"].tolist()
    figure = vary_figure(comparison)
    assert list(figure.axes[1].containers[0][0].get_ydata()) == bits
    assert charts.bits_chart(comparison)["data"][0]["y"] == bits
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend[1] == "Local (sends nothing)" and legend[2].endswith("(diverged)")


def test_a_users_scale_stays_and_panels_that_share_an_axis_both_show():
    runs = [dcoco.simulate(small_problem(), dcoco.DOGD(scale=scale)) for scale in (0.3, 1e-4)]
    axes = Figure().subplots(1, 2, sharey=True)
    axes[0].set_yscale("log")
    for run, ax in zip(runs, axes, strict=True):
        dcoco.plot_runs(run, ax=ax)
    low, high = axes[0].get_ylim()
    assert axes[0].get_yscale() == "log"
    assert all(low < run["avg_loss_worst"].iloc[-1] < high for run in runs)
