"""Where `run_until` stops, and what `runs_needed` predicts."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import course_lib as cl

R7 = [10, 11, 10.5, 11.5, 14, 8, 13, 6, 15, 10, 11.5, 10.5, 12, 8, 16, 5]
R12 = [102, 112, 131, 107, 114, 95, 133, 145, 139, 117]
R12 += [93, 111, 124, 122, 136, 141, 119, 122, 151, 143]
Z = stats.norm.ppf(0.975)


def uniform(rng):
    return rng.random()


def repeating(values):
    values = itertools.cycle(values)
    return lambda rng: next(values)


def interrupted_after(runs):
    calls = itertools.count()

    def simulate(rng):
        if next(calls) == runs:
            raise KeyboardInterrupt
        return rng.random()

    return simulate


def test_pilot_reference_values():
    assert (np.mean(R7), np.var(R7, ddof=1)) == approx((10.75, 9.066667))
    assert (np.mean(R12), np.var(R12, ddof=1)) == approx((122.85, 282.239474))
    assert cl.runs_needed(R7, std_error=0.1) == 907
    for target in ({"half_width": 0.5}, {"width": 1}, {"relative": 0.5 / 122.85}):
        assert cl.runs_needed(R12, confidence=0.99, **target) == 7491
    assert cl.runs_needed(R12, std_error=0.5 / 2.58) == 7515
    assert cl.runs_needed(R7, std_error=100) == len(R7)


@pytest.mark.parametrize("rule", ["safe", "textbook"])
@pytest.mark.parametrize(
    "kind, size", [("std_error", 0.015), ("half_width", 0.03), ("width", 0.06), ("relative", 0.06)]
)
def test_stops_at_the_first_run_that_meets_the_target(rule, kind, size):
    values, n = cl.replicate(uniform, 600, rng=1), np.arange(100, 601)
    error = np.array([values[:k].std(ddof=1) for k in n]) / np.sqrt(n)
    mean = values.cumsum()[n - 1] / n
    half = error * (stats.t.ppf(0.975, n - 1) if rule == "safe" else Z)
    reached = {"std_error": error, "half_width": half, "width": 2 * half, "relative": half / mean}
    first = np.flatnonzero(reached[kind] < size)[0]
    result = cl.run_until(uniform, rng=1, rule=rule, **{kind: size})
    assert (result.n, result.warnings) == (n[first], ())
    assert (result.estimate, result.half_width) == approx((mean[first], half[first]))


def test_r4_standard_normals():
    n = np.array(
        [
            cl.run_until(lambda rng: rng.normal(), std_error=0.1, rule="textbook", rng=seed).n
            for seed in range(400)
        ]
    )
    assert n.mean() == approx(105.2, abs=4 * stats.sem(n))
    assert np.mean(n == 100) == approx(0.52, abs=4 * stats.sem(n == 100))


def test_zero_one_output_stops_on_wilsons_interval():
    def event(rng):
        return rng.random() < 0.01

    result = cl.run_until(event, half_width=0.005, rng=1)
    hits = cl.replicate(event, result.n, rng=1).cumsum()
    low, high = proportion_confint(hits, np.arange(1, result.n + 1), method="wilson")
    assert np.flatnonzero((high - low < 0.01) & (hits > 0)).tolist() == [result.n - 1]
    assert tuple(result) == approx((low[-1], high[-1]))


def exact_coverage(p, half_width, rule):
    """Follow the chance of each count of hits, run by run, until nearly every path has stopped."""
    going, covered, n = np.zeros(100), 0.0, 0
    going[0], k = 1, np.arange(100)
    while going.sum() > 1e-5:
        going, n = (1 - p) * going + p * np.append(0, going[:-1]), n + 1
        if n >= 100:
            spread = k * (1 - k / n)
            centre, half = k / n, Z * np.sqrt(spread / (n - 1) / n)
            if rule != "textbook":
                centre = (k + Z**2 / 2) / (n + Z**2)
                half = Z * np.sqrt(spread + Z**2 / 4) / (n + Z**2)
            stops = (half < half_width) & ((k > 0) | (rule != "safe"))
            covered += going[stops & (abs(centre - p) <= half)].sum()
            going[stops] = 0
    return covered


@pytest.mark.parametrize(
    "p, half_width, trapped, textbook, wilson",
    [(0.01, 0.005, 0.366, 0.58, 0.96), (0.001, 0.001, 0.905, 0.09, 0.98)],
)
def test_rare_event_reference_values(p, half_width, trapped, textbook, wilson):
    assert (1 - p) ** 100 == approx(trapped, abs=5e-4)
    # The reference coverages were simulated, so they carry some error.
    assert exact_coverage(p, half_width, "textbook") == approx(textbook, abs=0.02)
    assert exact_coverage(p, half_width, "wilson") == approx(wilson, abs=0.02)
    assert exact_coverage(p, half_width, "safe") >= 0.93


def test_the_textbook_rule_stops_on_zeros_but_is_doubted():
    result = cl.run_until(lambda rng: 0, half_width=0.005, rule="textbook")
    assert (result.n, result.width) == (100, 0)
    assert "equal" in result.warnings[0]


@pytest.mark.parametrize("value", [0, 1, 0.1])
def test_equal_values_never_stop_the_safe_rule(value):
    result = cl.run_until(lambda rng: value, half_width=0.1, max_runs=500)
    assert (result.n, result.estimate) == (500, value)
    assert "max_runs" in result.warnings[0] and len(result.warnings) == 2


@pytest.mark.parametrize("costs, hits", [([50], 20), ([50, -50], 10)])
def test_a_rare_cost_must_be_seen_many_times(costs, hits):
    pattern = [x for cost in costs for x in [cost] + [0] * 99]
    assert cl.run_until(repeating(pattern), half_width=2, rule="textbook").n == 100
    result = cl.run_until(repeating(pattern), half_width=2)
    assert result.n > 100 * (hits - 1) and not result.warnings


def test_a_relative_target_on_a_zero_mean_is_explained():
    assert "may be 0" in repr(cl.run_until(repeating([-1, 1]), relative=0.1, max_runs=200))


def test_an_interrupt_gives_the_interval_so_far():
    result = cl.run_until(interrupted_after(40), half_width=1e-6, rng=1)
    assert tuple(result) == tuple(cl.mean_interval(cl.replicate(uniform, 40, rng=1)))
    assert "Interrupted after 40 runs" in result.warnings[0]
    with pytest.raises(KeyboardInterrupt):
        cl.run_until(interrupted_after(1), half_width=1)


def test_an_interrupt_ends_a_whole_coverage_study():
    simulate = interrupted_after(150)
    with pytest.raises(KeyboardInterrupt):
        cl.coverage(lambda rng: cl.run_until(simulate, width=1, rng=rng), lambda x: x, 0.5)


@pytest.mark.parametrize("bad", [math.nan, (1, 2)])
def test_a_failed_run_keeps_the_runs_before_it(bad):
    with pytest.raises(cl.RunError, match="run 2 ") as report:
        cl.run_until(repeating([5, 6, bad]), width=1)
    assert report.value.completed.tolist() == [5, 6]


@pytest.mark.parametrize(
    "options, cause",
    [
        ({}, "exactly one"),
        ({"width": 1, "std_error": 1}, "std_error and width"),
        ({"width": 0}, "above 0"),
        ({"relative": 5}, "write 0.05"),
        ({"width": 1, "confidence": 95}, "write 0.95"),
        ({"width": 1, "max_runs": 50}, "min_runs"),
        ({"width": 1, "rule": "quick"}, "one of"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        cl.run_until(uniform, **options)


@pytest.mark.parametrize("pilot, cause", [([2, 2], "equal"), ([-1, 1], "mean is 0"), ([], "empty")])
def test_useless_pilots(pilot, cause):
    with pytest.raises(ValueError, match=cause):
        cl.runs_needed(pilot, relative=0.1)
