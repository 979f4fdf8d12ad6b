"""A method keeps its colour and marker, and no two curves of a figure look alike."""

import itertools
import math
import random

import pytest
from helpers import small_problem
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import dcoco
from dcoco.methods import METHODS
from dcoco.report import charts
from dcoco.report.comparison import curves_figure
from dcoco.report.style import METHOD_STYLES, styles

NAMES = [kind.title() for kind in METHODS.values()] + [f"Mine{number}" for number in range(40)]


class Mine(dcoco.DOGD):
    pass


def look_alike(a, b):
    """Their colours are close, and so is either their line or their marker."""
    is_near = math.dist(to_rgb(a["color"]), to_rgb(b["color"])) < 0.2
    marks = [(style["marker"], style["markerfacecolor"] == "white") for style in (a, b)]
    return is_near and (a["linestyle"] == b["linestyle"] or marks[0] == marks[1])


def test_every_built_in_method_has_a_look():
    assert set(METHOD_STYLES) >= set(METHODS)


def test_colour_and_marker_follow_from_the_name_alone():
    rng = random.Random(0)
    for _ in range(200):
        names = rng.sample(NAMES, 8)
        chosen = styles(names)
        for name, style in zip(names, chosen, strict=True):
            (alone,) = styles([name])
            assert (style["color"], style["marker"]) == (alone["color"], alone["marker"])
        assert styles(names[::-1]) == chosen[::-1]
        assert not any(look_alike(*pair) for pair in itertools.combinations(chosen, 2))


def test_settings_of_one_method_share_its_marker_and_the_plain_one_has_its_colour():
    labels = ["A tuned one", "DC-DOGD", *(f"DC-DOGD (scale={number})" for number in range(19))]
    chosen = styles(["DC-DOGD"] * len(labels), labels)
    assert chosen[1] == METHOD_STYLES["dc_dogd"]
    assert {style["marker"] for style in chosen} == {"^"}
    assert not any(look_alike(*pair) for pair in itertools.combinations(chosen, 2))


def test_a_second_call_on_the_same_axes_takes_another_colour_and_keeps_the_first_curve_in_view():
    runs = [dcoco.simulate(small_problem(), dcoco.DOGD(scale=scale)) for scale in (0.3, 1e-4)]
    ax = Figure().subplots()
    for run in runs:
        dcoco.plot_runs(run, ax=ax)
    low, high = ax.get_ylim()
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert all(low < run["avg_loss_worst"].iloc[-1] < high for run in runs)


@pytest.mark.filterwarnings("ignore::dcoco.DcocoWarning")
def test_a_users_method_looks_the_same_alone_in_a_comparison_and_on_its_page():
    problem = small_problem(T=20)
    (alone,) = dcoco.plot_runs(dcoco.simulate(problem, Mine()), ax=Figure().subplots()).lines
    methods = {"Rival": dcoco.DCDOGD(), "Ours": Mine()}
    found = dcoco.compare_methods(problem, methods, budget=1, report_seeds=[100, 101], workers=1)
    line = curves_figure(found).axes[0].lines[1]
    assert (line.get_color(), line.get_marker()) == (alone.get_color(), alone.get_marker())
    assert charts.curve_charts(found, None)["round"]["data"][-1]["line"]["color"] == alone.get_color()


def test_a_long_label_stays_within_a_small_figure():
    class Wordy(dcoco.DOGD):
        label = "AdaptiveStep (eta=4.9, gamma=0.333, threshold=0.0123, code c9f421)"

    figure = Figure(figsize=(5, 3.5))
    ax = dcoco.plot_runs(dcoco.simulate(small_problem(), Wordy()), ax=figure.subplots())
    figure.draw_without_rendering()
    assert ax.get_legend().get_texts()[0].get_text().split() == Wordy.label.split()
    assert ax.get_legend().get_window_extent().width < ax.get_window_extent().width
