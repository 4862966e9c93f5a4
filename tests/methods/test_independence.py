"""The test for correlation that the methods for independent values share."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib.methods.independence import looks_correlated
from course_lib.models.autoregressive import AR1

INDEPENDENT = {
    "skewed": lambda rng, size: rng.lognormal(0, 2, size),
    "tied": lambda rng, size: rng.poisson(1, size),
    "rare": lambda rng, size: rng.random(size) < 0.02,
    "rare on both sides": lambda rng, size: rng.choice([-1, 0, 1], size, p=[0.005, 0.99, 0.005]),
}
CORRELATED = {
    "neighbours": lambda rng: AR1(0.6).run(100, rng=rng),
    "two stations in turn": lambda rng: AR1(0.7).run(100, runs=2, rng=rng).T.ravel(),
    "five stations in turn": lambda rng: AR1(0.7).run(60, runs=5, rng=rng).T.ravel(),
    "a period of 24": lambda rng: np.tile(rng.normal(size=24), 20) + rng.normal(size=480),
    "slow wander": lambda rng: AR1(0.998, sd=0.2).run(20_000, rng=rng) + rng.normal(size=20_000),
    "a late shift": lambda rng: rng.normal(size=50_000) + 0.2 * (np.arange(50_000) > 30_000),
}
METHODS = {
    "mean": cl.mean_interval,
    "bootstrap": lambda x: cl.bootstrap(x, np.mean, resamples=499, rng=1).interval(),
    "band": lambda x: cl.Empirical(x).band(),
}


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("n", [15, 400])
@pytest.mark.parametrize("shape", INDEPENDENT)
def test_false_alarms_are_rare(rng, shape, n):
    alarms = sum(map(looks_correlated, INDEPENDENT[shape](rng, (400, n))))
    assert alarms <= stats.binom.isf(1e-4, 400, 0.01)


@pytest.mark.parametrize("kind", CORRELATED)
def test_correlation_is_found_at_any_lag(rng, kind):
    assert sum(looks_correlated(CORRELATED[kind](rng)) for _ in range(20)) >= 18


def test_antithetic_pairs_are_let_pass(rng):
    u = rng.random((100, 200))
    assert sum(map(looks_correlated, np.stack([u, 1 - u], axis=2).reshape(100, -1))) <= 10


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=80), st.integers(-900, 900))
def test_the_unit_does_not_matter(values, power):
    assert looks_correlated(values) == looks_correlated(np.array(values) * 2.0**power)


@pytest.mark.parametrize("name", METHODS)
def test_the_methods_share_it_and_tell_sorted_values_apart(rng, name):
    method, values = METHODS[name], rng.normal(size=200)
    assert method(values).warnings == ()
    assert "steady_state" in repr(method(AR1(0.9).run(200, rng=rng)))
    for ordered in (np.sort(values), np.sort(values)[::-1]):
        (warning,) = method(ordered).warnings
        assert "sorted order" in warning


def test_the_check_can_be_left_out():
    assert cl.mean_interval(range(50), check_independence=False).warnings == ()


def test_a_band_with_a_warning_is_still_a_number():
    band = cl.Empirical(range(50)).band()
    assert band.warnings and json.loads(json.dumps(band)) == band + 0
    assert pickle.loads(pickle.dumps(band)).warnings == band.warnings
