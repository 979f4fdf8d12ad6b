import numpy as np
import pytest
from scipy import stats

from dcoco.comparison import statistics
from dcoco.comparison.statistics import Sample, broke_down, interval, pareto_front


def verdicts(scores):
    return statistics.verdicts([Sample(row) for row in scores])


@pytest.mark.parametrize("rivals", [1, 4])
def test_a_paired_interval_is_scipys(rivals):
    ours, theirs = np.random.default_rng(0).normal(size=(2, 10))
    expected = stats.ttest_rel(ours, theirs).confidence_interval(1 - 0.05 / rivals)
    assert interval(ours - theirs, rivals)[1:] == pytest.approx(tuple(expected))


def test_pairing_sees_a_small_gap_under_the_seeds_large_luck():
    luck = np.random.default_rng(0).normal(size=10)
    assert verdicts([luck + 1e-3, luck, luck]) == ["behind", "best", "level"]


@pytest.mark.parametrize("methods", [2, 6])
def test_among_equals_a_given_method_is_rarely_called_behind(methods):
    rng = np.random.default_rng(methods)
    wronged = [verdicts(rng.normal(size=(methods, 10)))[0] == "behind" for _ in range(1000)]
    assert 0.005 < np.mean(wronged) < 0.05


def test_more_rivals_need_more_evidence():
    best, gap = np.zeros(10), 0.85 + np.tile([1, -1], 5)
    assert verdicts([best, gap])[1] == "behind"
    assert verdicts([best, gap, best + 9, best + 8, best + 7])[1] == "level"


def test_a_tuning_error_only_helps_the_method_that_has_it():
    best, gap = np.zeros(10), 1 + 0.01 * np.tile([1, -1], 5)
    assert statistics.verdicts([Sample(best, 5.0), Sample(gap, 0.9)]) == ["best", "behind"]
    assert statistics.verdicts([Sample(best, 0.0), Sample(gap, 1.0)]) == ["best", "level"]
    assert statistics.verdicts([Sample(best, 0.0), Sample(gap, 0.9)], tests=5) == ["best", "level"]


@pytest.mark.parametrize("shift, factor", [(0, 1), (-0.693, 1), (100, 1), (0, 1e-6)])
def test_a_partial_blow_up_is_a_breakdown_whatever_playing_zero_costs(shift, factor):
    ends = np.array([0.339, 0.341, 0.337, 0.34, 0.338, 0.343, 0.336, 0.426, np.nan, np.inf])
    optima = np.full(10, 0.3226)
    assert broke_down(factor * (ends + shift), factor * (optima + shift)).tolist() == [False] * 7 + [True] * 3


def test_ordinary_luck_and_a_small_outlier_are_no_breakdown():
    rng = np.random.default_rng(0)
    assert sum(broke_down(rng.normal(0.45, 0.02, 10), np.full(10, 0.32)).any() for _ in range(1000)) <= 2
    assert not broke_down([0.339, 0.339, 0.339, 0.341], np.full(4, 0.3226)).any()
    assert broke_down([np.nan, np.nan]).all()


def test_the_front_is_what_no_other_point_beats():
    bits, losses = np.random.default_rng(0).random((2, 40))
    unbeaten = [i for i in range(40) if not ((bits < bits[i]) & (losses < losses[i])).any()]
    assert pareto_front(bits, losses).tolist() == sorted(unbeaten, key=bits.__getitem__)
