"""Where the interface has one convention, the released spelling gives the same result."""

import pickle

import numpy as np
import pytest
from scipy import stats

import course_lib as cl


def test_interval_works_with_and_without_brackets():
    tried = cl.coverage(lambda rng: rng.normal(size=5), cl.mean_interval, 0, repeats=50, rng=1)
    for result in (tried, cl.analyze([5, 14, 9, 11, 8, 12])):
        assert result.interval == result.interval() == pickle.loads(pickle.dumps(result.interval))
    expected = stats.binomtest(int(tried.hits.sum()), 50).proportion_ci(0.8, "wilson")
    assert tuple(tried.interval(0.8)) == pytest.approx(expected)


def test_an_interval_is_never_passed_off_as_one_at_another_level():
    with pytest.raises(ValueError, match="confidence=0.99"):
        cl.analyze([5, 14, 9, 11, 8, 12]).interval(0.99)
    with pytest.raises(TypeError, match="brackets"):
        cl.mean_interval([5, 14, 9])(0.99)


def test_failed_is_failures():
    result = cl.bootstrap([0, 0, 1, 2], lambda x: 1 / x.sum(), resamples=200, rng=1)
    assert result.failed == result.failures > 0


@pytest.mark.parametrize(("flag", "kind"), [(True, "parametric"), (False, "nonparametric")])
def test_parametric_is_kind(flag, kind):
    design, x = cl.orthogonal_design(3), np.linspace(1, 10, 30)
    rng = np.random.default_rng(1)
    screening = cl.screen(design, rng.normal(size=len(design)))
    model = cl.fit_metamodel(x, rng.normal(x), lambda x, a, s: (a * x, s + 0 * x), [1, 1])
    for method in (screening.frequencies, model.refits, lambda **k: model.band([2], **k)):
        old, new = method(parametric=flag, rng=2), method(kind=kind, rng=2)
        assert repr(old) == repr(new)
        with pytest.raises(TypeError, match="give only kind"):
            method(parametric=flag, kind=kind)


def test_path_is_source():
    assert cl.read_column(path=b"1\n2\n").tolist() == cl.read_column(source=b"1\n2\n").tolist()


def test_errors_and_warnings_can_be_caught_by_their_short_names():
    with pytest.raises(cl.FitError):
        cl.fit([3, 3, 3], "gamma")
    with pytest.raises(cl.SeparationError):
        cl.logistic_regression({"x": [1, 2, 3, 4]}, [0, 0, 1, 1])
    with pytest.warns(cl.ReadingWarning) as caught:
        cl.read_column(b"x\n1\nNA\n2\n")
    assert caught[0].filename == __file__
