"""The models of chapters 01 to 05 against reference values, quadrature and SciPy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from course_lib.models import buffon, distributions
from course_lib.models.distributions import DISTRIBUTIONS
from course_lib.models.lehmer import MODULUS, Lehmer


def assert_mean(values, truth):
    assert abs(np.mean(values) - truth) <= 5 * stats.sem(values)


def test_lehmer_reference_values():
    generator = Lehmer(1)
    generator.uniforms(10_000)
    assert generator.state == 399268537
    u = Lehmer(12345).uniforms(100)
    assert u[0] == approx(0.27749012, abs=5e-9)
    assert (u.mean(), u.std()) == approx((0.515074, 0.291655), abs=5e-7)


@pytest.mark.parametrize("seed", [0, -1, MODULUS, 1.5])
def test_lehmer_refuses_a_seed_outside_its_cycle(seed):
    with pytest.raises(ValueError, match="seed"):
        Lehmer(seed)


def test_buffon():
    ends = buffon.end_points(np.random.default_rng(1), 100_000)
    assert_mean(ends, buffon.mean())
    assert_mean((ends - buffon.mean()) ** 2, buffon.variance())
    assert_mean(ends > 1, 2 / math.pi)


@pytest.mark.parametrize(
    "ours, theirs",
    [
        (DISTRIBUTIONS["normal"], stats.norm()),
        (DISTRIBUTIONS["uniform"], stats.uniform()),
        (distributions.exponential(9), stats.expon(scale=9)),
        (distributions.lognormal(0.7), stats.lognorm(0.7)),
        (DISTRIBUTIONS["rare event"], stats.bernoulli(0.01)),
        (
            distributions.chebyshev_extreme(3),
            stats.rv_discrete(values=([-3, 0, 3], [1 / 18, 8 / 9, 1 / 18])),
        ),
        (DISTRIBUTIONS["Cauchy"], stats.cauchy()),
    ],
)
def test_distributions_match_scipy(ours, theirs):
    expected = [theirs.mean(), theirs.std(), theirs.stats(moments="s")]
    expected = [approx(float(x)) if np.isfinite(x) else None for x in expected]
    assert [ours.mean, ours.sd, ours.skewness] == expected
    values = ours.draw(np.random.default_rng(1), 50_000)
    for x in theirs.ppf([0.03, 0.3, 0.7, 0.97]):
        assert_mean(values <= x, theirs.cdf(x))


@pytest.mark.parametrize("family", ["exponential", "lognormal", "rare_event", "chebyshev_extreme"])
@pytest.mark.parametrize("parameter", [0, math.nan])
def test_impossible_parameters_are_refused(family, parameter):
    with pytest.raises(ValueError, match="must"):
        getattr(distributions, family)(parameter)
