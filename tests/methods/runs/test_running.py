"""One-pass statistics against NIST's certified values, NumPy and SciPy."""

import math
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import course_lib as cl
from course_lib.methods.runs.running_statistics import BLOCK

NIST = ["Lew", "Lottery", "Mavro", "Michelso", "PiDigits", *(f"NumAcc{i}" for i in (1, 2, 3, 4))]


def by_add(values):
    result = cl.RunningStats()
    for value in values:
        result.add(value)
    return result


def by_extend(values):
    result = cl.RunningStats()
    result.extend(values)
    return result


def by_merge(values):
    result = cl.RunningStats()
    for part in np.array_split(values, 7):
        result.merge(by_add(part))
    return result


every_way = pytest.mark.parametrize("build", [by_add, by_extend, by_merge])


@every_way
@pytest.mark.parametrize("name", NIST)
def test_eight_digits_on_nist(shared_data, name, build):
    path = shared_data / "nist" / f"{name}.dat"
    certified = re.search(r"Standard Deviation.*s:\s+(\S+)", path.read_text())
    values = np.loadtxt(path, skiprows={"Lew": 39, "Lottery": 40}.get(name, 60))
    assert build(values).std() == approx(float(certified[1]), rel=1e-8, abs=0)


@every_way
def test_uvs(shared_data, build):
    values = np.loadtxt(shared_data / "classic" / "uvs.dat")
    result = build(values)
    found = result.mean, result.std(ddof=0), result.minimum, result.maximum
    assert found == approx((3.042, 1.693, 0.207, 11.219), abs=5e-4)
    assert result.skewness == approx(1.009490, abs=5e-7)
    assert cl.mean_interval(values).half_width == approx(0.11, abs=0.005)


@every_way
def test_reference_values(build):
    first, second = build([5, 14, 9]), build([1, 6, 2])
    assert (first.mean, first.variance()) == approx((28 / 3, 61 / 3))
    assert (second.mean, second.std(ddof=0)) == approx((3, 2.160247))


@every_way
@given(st.lists(st.integers(-1000, 1000), min_size=2).filter(lambda x: len(set(x)) > 1))
def test_an_offset_changes_only_the_mean(build, values):
    result = build(np.array(values) + 1e12)
    assert result.n == len(values)
    assert result.mean == approx(np.mean(values) + 1e12, abs=1e-3)
    assert result.variance() == approx(np.var(values, ddof=1), rel=1e-11)
    assert result.skewness == approx(stats.skew(values), abs=1e-9)


def test_extend_streams_in_constant_memory():
    n = 20 * BLOCK
    tracemalloc.start()
    result = by_extend(iter(range(n)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n
    assert (result.n, result.variance()) == (n, approx(n * (n + 1) / 12))


def test_merging_with_itself_counts_each_value_twice():
    result = by_add([1, 6, 2])
    result.merge(result)
    assert (result.n, result.skewness) == (6, approx(stats.skew([1, 6, 2])))


@pytest.mark.parametrize("bad", [math.nan, math.inf, None, "x", 1j, [1, 2], 1e200])
def test_a_bad_value_changes_nothing(bad):
    result = by_add([1, 6, 2])
    before = vars(result).copy()
    with pytest.raises((TypeError, ValueError)):
        result.add(bad)
    with pytest.raises(ValueError):
        result.extend([1.0] * BLOCK + [2.0, bad])
    assert vars(result) == before


def test_undefined_statistics_name_the_cause():
    with pytest.raises(ValueError, match="empty"):
        _ = by_extend([]).mean
    with pytest.raises(ValueError, match="2 or more"):
        by_add([1]).std()
    with pytest.raises(ValueError, match="equal"):
        _ = by_extend([0.1] * 3).skewness
    with pytest.raises(ValueError, match="too small"):
        by_add([1e-200, 2e-200]).std()
    assert by_add([1]).std(ddof=0) == by_extend([0.1] * 3).std() == 0


@given(st.lists(st.tuples(st.integers(-99, 99), st.integers(0, 9))))
def test_time_average_matches_a_path_sampled_at_every_tick(steps):
    steps = [*steps, (3, 2)]
    path = cl.TimeAverage()
    for level, duration in steps:
        path.add(level + 1e9, duration)
    ticks = np.repeat(*zip(*steps))
    assert (path.mean - 1e9, path.std()) == approx((ticks.mean(), ticks.std()), abs=1e-6)


def test_time_average_reference_value_survives_bad_steps():
    path = cl.TimeAverage()
    with pytest.raises(ValueError, match="no time"):
        path.std()
    path.add(3, 2)
    for step, cause in [((1, -1), "negative"), ((math.nan, 1), "NaN"), ((1, math.inf), "inf")]:
        with pytest.raises(ValueError, match=cause):
            path.add(*step)
    path.add(8, 3)
    assert (path.mean, path.std()) == approx((6, 2.449490))
