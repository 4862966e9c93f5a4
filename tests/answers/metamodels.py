import itertools
import math

import numpy as np
import statsmodels.api as sm
from scipy import stats

import course_lib as cl

LEVELS = [row[::-1] for row in itertools.product([-1, 1], repeat=3)]
LATE = np.repeat([1, 0, 1, 0], [18, 102, 27, 53])
RAIN = sm.Logit(LATE, sm.add_constant(np.repeat([0, 1], [120, 80]))).fit(disp=0)


def ols(x, y):
    return sm.OLS(y, sm.add_constant(np.asarray(x))).fit()


def likelihood_by_loop(theta, x, y):
    total = 0
    for xi, yi in zip(x, y):
        variance = (theta[2] * xi ** theta[3]) ** 2
        residual = yi - theta[0] * math.exp(theta[1] * xi)
        total -= (math.log(2 * math.pi * variance) + residual**2 / variance) / 2
    return total


def delta_by_differences():
    def mean(a, b):
        return a * 0.65 / (1 - b * 0.65)

    at = np.array([1.02, 0.97])
    slopes = np.array([mean(*at + step) - mean(*at - step) for step in 1e-6 * np.eye(2)]) / 2e-6
    return mean(*at), 1.96 * math.sqrt(slopes @ [[31e-5, -19e-5], [-19e-5, 22e-5]] @ slopes)


def multiple_by_loop(fitted, curves, errors):
    worst = [max(abs(curve - fitted) / error) for curve, error in zip(curves, errors)]
    return sorted(worst, reverse=True)[(len(worst) + 1) // 20 - 1]


def cp_by_statsmodels(x, y, keep, squares="ssr"):
    small = ols(x[:, keep], y)
    return getattr(small, squares) / ols(x, y).scale - len(y) + 2 * len(small.params)


def kept_by_dropping(design, y):
    def squares(columns):
        return np.linalg.lstsq(np.c_[np.ones(len(y)), columns], y)[1][0]

    full, factors = squares(design), design.shape[1]
    variance = full / (len(y) - factors - 1)
    return [int(squares(np.delete(design, j, 1)) - full > 2 * variance) for j in range(factors)]


def share_by_screen(design, y, rng):
    return cl.screen(design, y).frequencies(40, kind="parametric", rng=rng)[0]


def share_by_lstsq(design, y, rng):
    x = np.c_[np.ones(len(y)), design]
    spare = len(y) - x.shape[1]
    b, squares, *_ = np.linalg.lstsq(x, y)
    outputs = (x @ b)[:, None] + np.sqrt(squares / spare) * np.random.randn(len(y), 40)
    b, squares, *_ = np.linalg.lstsq(x, outputs)
    return np.mean(len(y) * b[1] ** 2 > 2 * squares / spare)


def kept_by_formula(design, y, intercept=1, spare=1):
    n, factors = design.shape
    b = design.T @ y / n
    variance = np.sum((y - intercept * y.mean() - design @ b) ** 2) / (n - factors - spare)
    return n * b**2 > 2 * variance


def share_with_one_s(design, y, rng):
    x = np.c_[np.ones(len(y)), design]
    b, squares, *_ = np.linalg.lstsq(x, y)
    error = np.sqrt(squares[0] / (len(y) - x.shape[1]) / len(y))
    return np.mean(abs(rng.normal(b[1], error, 40)) > math.sqrt(2) * error)


RIGHT = {
    "coefficients-by-hand": [
        (5.625, -1.375, -3.625),
        (5.62, -1.38, -3.63),
        ols(LEVELS, [52, 63, 49, 61, 44, 57, 43, 52]).params[1:],
    ],
    "odds-of-a-jam": [(0.332, 2.46), [stats.logistic.cdf(-0.7), math.exp(0.9)]],
    "curve-log-likelihood": [
        likelihood_by_loop,
        lambda p, x, y: stats.norm(p[0] * np.exp(p[1] * x), p[2] * x ** p[3]).logpdf(y).sum(),
    ],
    "band-by-delta": [delta_by_differences(), [float(f"{v:.3g}") for v in delta_by_differences()]],
    "whole-curve-multiple": [
        multiple_by_loop,
        lambda f, c, e: np.quantile(np.max(abs(c - f) / e, axis=1), 0.95, method="weibull"),
    ],
    "debug-cp": [
        cp_by_statsmodels,
        lambda x, y, keep: cl.mallows_cp(x, y, [f"x{j + 1}" for j in keep]),
    ],
    "kept-by-cp": [
        kept_by_dropping,
        kept_by_formula,
        lambda design, y: ols(design, y).tvalues[1:] ** 2 > 2,
    ],
    "selection-frequency": [share_by_screen, share_by_lstsq],
    "rain-coefficient": [(RAIN.params[1], RAIN.bse[1]), (1.06, 0.348)],
    "trusting-a-metamodel": ["bd", "D and B"],
}

WRONG = {
    "coefficients-by-hand": [
        ((11.25, -2.75, -7.25), "whole change"),
        ((5.63, 1.38, 3.63), "signs dropped"),
    ],
    "odds-of-a-jam": [((0.332, 0.9), "coefficient for odds ratio")],
    "whole-curve-multiple": [
        (lambda f, c, e: np.percentile(np.max(abs(c - f) / e, axis=1), 95), "interpolated quantile")
    ],
    "selection-frequency": [
        (share_with_one_s, "the study's S reused"),
        (lambda design, y, rng: share_by_screen(np.roll(design, -1, 1), y, rng), "second factor"),
    ],
    "rain-coefficient": [
        ((1.06, 0.236), "wet runs alone"),
        ((1.06, 0.492), "standard errors added"),
    ],
    "debug-cp": [(lambda *given: cp_by_statsmodels(*given, "ess"), "regression sum of squares")],
    "kept-by-cp": [
        (lambda design, y: ols(design, y).tvalues[1:] > math.sqrt(2), "no absolute value"),
        (lambda design, y: kept_by_formula(design, y, spare=0), "intercept not counted"),
        (lambda design, y: kept_by_formula(design, y, intercept=0), "nothing kept"),
        (lambda design, y: abs(ols(design, y).params[1:]) > math.sqrt(2), "coefficient for t"),
    ],
}


def exact_share(design, y):
    fit = ols(design, y)
    t = stats.nct(fit.df_resid, fit.tvalues[1])
    chance = t.cdf(-math.sqrt(2)) + t.sf(math.sqrt(2))
    return {"shares": (chance, math.sqrt(chance * (1 - chance) / 40))}


EXACT = {"selection-frequency": exact_share}
