"""control_variates against statsmodels and closed forms, and on input that should be refused."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib.models.autoregressive import AR1


def study(n=200, q=2, seed=1):
    rng = np.random.default_rng(seed)
    controls = rng.normal(size=(n, q)) + rng.normal(size=(n, 1)) + np.arange(q)
    return controls @ rng.normal(size=q) + rng.normal(size=n), controls, np.arange(q)


X, C, MEANS = study()


def says(result, words):
    return any(words in warning for warning in result.warnings)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(2, 80), st.integers(1, 5), st.integers(0, 999), st.floats(0.5, 0.999))
def test_it_is_the_intercept_of_a_regression(spare, q, seed, confidence):
    values, controls, means = study(q + spare, q, seed)
    ours = cl.control_variates(values, controls, means, confidence)
    theirs = sm.OLS(values, sm.add_constant(controls - means)).fit()
    np.testing.assert_allclose([ours.estimate, *ours.coefficients], theirs.params, atol=1e-9)
    np.testing.assert_allclose([*ours], theirs.conf_int(1 - confidence)[0], rtol=1e-7)
    assert ours.variance_ratio == pytest.approx((stats.sem(values) / theirs.bse[0]) ** 2)


def test_the_closed_form_for_exp_u():
    u = np.random.default_rng(1).random(200_000)
    result = cl.control_variates(np.exp(u), u, 0.5)
    assert result.coefficients[0] == pytest.approx(1.690309, abs=0.003)
    assert result.std_error**2 * len(u) == pytest.approx(0.0039402, rel=0.02)
    assert abs(result.estimate - (np.e - 1)) < 4 * result.std_error


def test_an_easy_model_is_covered_and_seldom_warned():
    def method(u):
        return cl.control_variates(np.exp(u), u, 0.5)

    result = cl.coverage(lambda rng: rng.random(300), method, np.e - 1, repeats=500, rng=1)
    assert 0.95 in result.interval(0.999) and result.warning_rate < 0.04


@pytest.mark.parametrize(("unit", "offset"), [(1e-170, 0), (1e170, 0), (1, 1e9)])
def test_units_and_offsets_do_not_matter(unit, offset):
    usual, scale = cl.control_variates(X, C, MEANS), np.array([unit, 1])
    moved = cl.control_variates(X * unit + offset, C * scale + offset, MEANS * scale + offset)
    np.testing.assert_allclose((np.array([*moved]) - offset) / unit, [*usual], atol=1e-5)
    assert moved.warnings == usual.warnings


def test_controls_come_in_many_forms():
    frame, usual = pd.DataFrame(C, columns=["a", "b"]), cl.control_variates(X, C, MEANS)
    for controls in (frame, C.tolist(), C.T, (frame.a, frame.b), zip(*C.T), frame.T):
        assert [*cl.control_variates(list(X), controls, (0, 1))] == pytest.approx([*usual])
    one = cl.control_variates(X, C[:, 0], 0)
    for control in (frame.a, frame[["a"]], [C[:, 0]], iter(C[:, 0])):
        assert cl.control_variates(X, control, [0]) == one


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, np.full(200, 0.1), 0.1), "control 1 is constant"),
        ((X, [C[:, 0], (C[:, 1] + 0.3) - C[:, 1]], [0, 0.3]), "control 2 is constant"),
        ((X, [*C.T, 3 - C.sum(axis=1)], [0, 1, 2]), "collinear: control 3"),
        ((X, [C[:, 0], C[:, 0].astype("float32")], [0, 0]), "collinear: control 2"),
        ((X, C, 0), "one number for each control: 2, not 1"),
        ((X, C[:, 0], C[:, 0]), "one number for each control: 1, not 200"),
        ((X, C[1:], MEANS), r"200 values, but controls has shape \(199, 2\)"),
        ((X, C[1:, 0], 0), "200 values, but the control has 199"),
        ((X, [C[:, 0], C[1:, 1]], MEANS), "differ in length"),
        ((X, C[:, :0], []), "a column for each control"),
        ((X, np.where(C > 3, np.nan, C), MEANS), "control . holds NaN"),
        ((X, np.ma.masked_greater(C, 3), MEANS), "masked"),
        ((X, C, [0, np.inf]), "means holds infinity"),
        ((X[:3], C[:3], MEANS), "at least 4 runs"),
        (([], [], 0), "values is empty"),
        ((X, C, MEANS, 95), "write 0.95"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        cl.control_variates(*arguments)


def test_a_wrong_mean_is_named():
    assert cl.control_variates(X, C, MEANS).warnings == ()
    assert says(cl.control_variates(X, C, [0, 2]), "control 2")
    # Each of these two means is believable alone, but the controls are always nearly equal.
    twins = [C[:, 0], C[:, 0] + 0.01 * (C[:, 1] - 1)]
    assert says(cl.control_variates(X, twins, [0, 0.05]), "stated mean looks wrong")


@pytest.mark.parametrize(("p_value", "warned"), [(0.0009, True), (0.0011, False)])
def test_for_one_control_the_warning_is_a_t_test(p_value, warned):
    stated = C[:, 0].mean() + stats.sem(C[:, 0]) * stats.t.isf(p_value / 2, 199)
    assert says(cl.control_variates(X, C[:, 0], stated), "stated mean") == warned


def test_doubts_that_a_strong_control_hides_in_the_values():
    rng = np.random.default_rng(1)
    control = rng.normal(size=200)
    for noise, words in [
        (AR1(0.9).run(200, rng=rng), "correlated"),
        (rng.lognormal(0, 2, 200), "skewed"),
        (0, "linear function"),
    ]:
        assert says(cl.control_variates(1000 * control + noise, control, 0), words)
    assert says(cl.control_variates(X[:20], C[:20], MEANS), "20 runs are few")


def test_equal_values_give_that_value_and_a_warning():
    result = cl.control_variates(np.full(200, 0.1), C, MEANS)
    assert [*result] == [0.1, 0.1] and says(result, "are equal") and result.variance_ratio == 1
