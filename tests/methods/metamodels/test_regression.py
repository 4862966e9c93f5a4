"""Least squares, Cp and screening."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from course_lib.methods.metamodels.regression import best_subsets, least_squares, mallows_cp
from course_lib.methods.metamodels.screening import orthogonal_design, screen
from course_lib.models.factor_cost import FactorCost


@pytest.mark.parametrize("name", ["Longley", "Norris"])
def test_nist_certified_values(shared_data, name):
    lines = (shared_data / "nist" / f"{name}.dat").read_text().splitlines()
    header = [line.split() for line in lines[:60] if line.strip()]
    certified = np.array([w[1:] for w in header if w[0][0] == "B" and w[0][1:].isdigit()], float)
    data = np.loadtxt(lines[60:])
    fit = least_squares(data[:, 1:], data[:, 0])
    np.testing.assert_allclose(fit.coefficients, certified[:, 0], rtol=1e-11)
    np.testing.assert_allclose(fit.std_errors, certified[:, 1], rtol=1e-11)
    r_squared = next(float(w[1]) for w in header if w[0] == "R-Squared")
    assert fit.r_squared == pytest.approx(r_squared, rel=1e-13)


def test_hald_cement(shared_data):
    x = pd.read_csv(shared_data / "classic" / "hald_cement.csv")
    y = x.pop("y")
    scores = best_subsets(x, y)
    assert (len(scores), next(iter(scores))) == (16, ("x1", "x2"))
    published = {"12": 2.678242, "14": 5.495851, "124": 3.018233, "3": 315.154284, "1234": 5}
    for digits, cp in published.items():
        keep = tuple(f"x{digit}" for digit in digits)
        assert scores[keep] == mallows_cp(x, y, keep) == pytest.approx(cp, abs=1e-6)


@pytest.mark.parametrize("x_scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("y_scale", [1e-6, 1, 1e6])
def test_least_squares_matches_statsmodels(x_scale, y_scale):
    rng = np.random.default_rng(1)
    x = rng.normal(5, 1, (30, 3))
    x, y = x_scale * x, y_scale * rng.normal(2 + x @ [1, 0, -3])
    fit, judge = least_squares(x, y), sm.OLS(y, sm.add_constant(x)).fit(method="qr")
    np.testing.assert_allclose(fit.coefficients, judge.params)
    np.testing.assert_allclose(fit.covariance, judge.cov_params())
    np.testing.assert_allclose(fit.fitted, judge.fittedvalues)
    np.testing.assert_allclose(fit.t_values, judge.tvalues)
    np.testing.assert_allclose(tuple(fit.interval("x2", 0.9)), judge.conf_int(0.1)[2])


def test_an_exact_fit_says_so():
    for y, slope in ([3, 5, 7, 9], 2), ([0.1] * 4, 0):
        fit = least_squares([1, 2, 3, 4], y)
        assert fit.coefficients[1] == pytest.approx(slope)
        assert "exact" in repr(fit)


@given(st.integers(1, 130))
def test_designs_are_balanced_and_orthogonal(factors):
    design = orthogonal_design(factors)
    runs = len(design)
    full = np.column_stack([np.ones(runs), design])
    np.testing.assert_array_equal(full.T @ full, runs * np.eye(factors + 1))
    assert runs / 2 <= factors + 1 < runs


def test_twice_the_runs_keeps_main_effects_clear_of_interactions():
    design = orthogonal_design(15, 32)
    assert not np.einsum("ri,rj,rk->ijk", design, design, design).any()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_screening_finds_the_least_cp_of_all_subsets(scale):
    design = orthogonal_design(7)
    y = scale * FactorCost(7).run(1, design)
    result, scores = screen(design, y), best_subsets(design, y)
    assert set(result.selected) == set(next(iter(scores)))
    assert "x2" in repr(result)
    least = [min(cp for keep, cp in scores.items() if len(keep) == size) for size in range(8)]
    np.testing.assert_allclose(result.cp_path, least)
    np.testing.assert_allclose(
        result.t_values, sm.OLS(y, sm.add_constant(design)).fit().tvalues[1:]
    )


def test_selection_rates_match_the_exact_chances():
    model, design, rng = FactorCost(15), orthogonal_design(15), np.random.default_rng(1)
    rates = np.mean([screen(design, model.run(rng, design)).kept for _ in range(1500)], axis=0)
    np.testing.assert_allclose(rates, model.exact_selection(32), atol=0.05)


@pytest.mark.parametrize("parametric", [False, True])
def test_bootstrap_frequencies_match_the_chances_in_the_fitted_world(parametric):
    design = orthogonal_design(92)
    result = screen(design, FactorCost().run(1, design))
    fitted = FactorCost(92, result.noise_std, effects=dict(enumerate(result.coefficients, 1)))
    shares = result.frequencies(10_000, parametric=parametric, rng=2)
    np.testing.assert_allclose(shares, fitted.exact_selection(128), atol=0.025)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: least_squares([1, 2], [1, 2]), "need 3 runs"),
        (lambda: least_squares([1, 2, np.inf], [1, 2, 4]), "'x1' holds infinity"),
        (lambda: least_squares([1, 2, 3], [1, 2, 4, 5]), "there are 4 runs"),
        (lambda: least_squares([1, 1, 1], [1, 2, 4]), "constant"),
        (lambda: least_squares({"a": [1, 2, 3, 4], "b": [3, 5, 7, 9]}, [1, 2, 4, 3]), "'b' is a c"),
        (lambda: mallows_cp([1, 2, 3], [2, 4, 6]), "fits exactly"),
        (lambda: mallows_cp([1, 2, 3], [2, 4, 7], ["z"]), "no term 'z'"),
        (lambda: best_subsets(orthogonal_design(20), np.sin(np.arange(32) ** 2)), "too many"),
        (lambda: orthogonal_design(92, 100), "at least 128"),
        (lambda: screen(orthogonal_design(15, 16), np.arange(16)), "make 32 runs"),
        (lambda: screen(orthogonal_design(3), np.ones(8)), "no noise"),
        (lambda: screen([1, 1, 1, -1], [1, 2, 3, 5]), "not orthogonal"),
        (lambda: screen([0, 1, 0, 1], [1, 2, 3, 5]), "only −1 and"),
        (lambda: FactorCost(3, effects={4: 1}), "from 1 to 3"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
