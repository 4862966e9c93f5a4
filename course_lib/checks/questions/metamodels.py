"""Sheet 13: metamodels."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from ...methods.arguments import Floats
from ...methods.means import critical_value
from ...methods.metamodels.screening import CP_THRESHOLD, orthogonal_design
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction, multiples_of

Z = critical_value(0.95)
THREE_FACTORS = np.array([[a, b, c] for c in (-1, 1) for b in (-1, 1) for a in (-1, 1)])
REPEATS = 40


def _coefficients(p: SimpleNamespace, divisor: float = 8) -> Floats:
    return THREE_FACTORS.T @ p.throughputs / divisor


def _jam(p: SimpleNamespace, link: Callable[..., Any] = special.expit) -> tuple[float, float]:
    return link(p.intercept + p.night + p.old_machine), np.exp(p.night)


def _log_likelihood(
    parameters: Floats, x: Floats, y: Floats, logs: float = 1, half: float = 0.5, power: float = 2
) -> float:
    a, b, c, d = parameters
    mean, sd = a * np.exp(b * x), c * x**d
    terms = -logs * np.log(sd) - np.log(2 * np.pi) / 2 - half * (y - mean) ** 2 / sd**power
    return float(terms.sum())


def _log_of_densities(parameters: Floats, x: Floats, y: Floats) -> float:
    a, b, c, d = parameters
    with np.errstate(divide="ignore"):
        return float(np.log(stats.norm.pdf(y, a * np.exp(b * x), c * x**d)).sum())


def _likelihood_cases(rng: Generator) -> Iterator[Case]:
    for label, n, parameters in [
        ("20 runs", 20, (2.0, 0.3, 1.5, 1.2)),
        ("8 runs with a constant sd", 8, (5.0, -0.2, 0.3, 0.0)),
        ("a run far out in the tail", 1, (1.0, 0.1, 0.01, 0.5)),
    ]:
        x = rng.uniform(2, 6, n)
        yield Case(label, parameters, x, rng.normal(3 + 2 * x, 0.5))


def _delta(
    p: SimpleNamespace, crosses: float = 2, z: float = Z, root: float = 0.5, chain: bool = True
) -> tuple[float, float]:
    a, b, u = p.a_hat, p.b_hat, p.load
    by_a, by_b = u / (1 - b * u), a * u * (u if chain else 1) / (1 - b * u) ** 2
    variance = by_a**2 * p.var_a + by_b**2 * p.var_b + crosses * by_a * by_b * p.cov_ab
    return a * by_a, z * variance**root


def _multiple(
    fitted: Floats, curves: Floats, errors: Floats, size: Callable[..., Any] = np.abs
) -> float:
    return _ranked(size((curves - fitted) / errors).max(axis=1))


def _ranked(values: Floats, shift: int = 0) -> float:
    return float(np.sort(values, axis=None)[round(0.95 * (values.size + 1)) - 1 + shift])


def _band_cases(rng: Generator) -> Iterator[Case]:
    for resamples, points in [(199, 12), (99, 40), (999, 5)]:
        x = np.linspace(-1, 1, points)
        level, slope = rng.normal(size=(2, resamples, 1))
        errors = np.sqrt((1 + x**2) * rng.chisquare(8, (resamples, 1)) / 8)
        curves = 3 + x + level + slope * x
        yield Case(f"{resamples} refits at {points} points", 3 + x, curves, errors)


def _cp(x: Floats, y: Floats, keep: list[int], explained: bool = False, extra: int = 1) -> float:
    def residual_squares(columns: Floats) -> float:
        design = np.column_stack([np.ones(len(y)), columns])
        return float(np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2))

    variance = residual_squares(x) / (len(y) - x.shape[1] - 1)
    squares = residual_squares(x[:, keep])
    if explained:
        squares = len(y) * y.var() - squares
    return squares / variance - len(y) + 2 * (len(keep) + extra)


def _cp_cases(rng: Generator) -> Iterator[Case]:
    x = rng.normal(size=(25, 4))
    y = rng.normal(10 + x @ [3, 0, -2, 0])
    for keep in ([0, 2], [1], [0, 1, 2, 3]):
        yield Case(f"25 runs of four factors, keeping {keep}", x, y, keep)


def _t_values(design: Floats, y: Floats, spare: int | None = None) -> Floats:
    """The t of each factor, for one study or for a row of `y` each."""
    runs, factors = design.shape
    coefficients = y @ design / runs
    squares = runs * (y.var(axis=-1, keepdims=True) - np.sum(coefficients**2, -1, keepdims=True))
    return coefficients / np.sqrt(squares / (spare or runs - factors - 1) / runs)


def _study_with(t_values: Any, runs: int, rng: Generator, s: float = 1.7) -> tuple[Floats, Floats]:
    """A design, and outputs that have exactly these t values and this S."""
    columns, factors = orthogonal_design(runs - 1, runs), len(t_values)
    unexplained = rng.normal(size=runs - 1 - factors)
    weights = np.concatenate([t_values, unexplained / np.sqrt(np.mean(unexplained**2))])
    return columns[:, :factors], 1000 + s * columns @ weights / np.sqrt(runs)


def _screening_cases(rng: Generator) -> Iterator[Case]:
    # Each usual mistake moves the threshold past a different set of these.
    telling = [30.0, -5.0, 1.98, 1.39, 1.1, -0.4, -1.45]
    for runs, more in [(16, 0), (32, 8), (128, 85)]:
        t_values = rng.permutation([*telling, *rng.normal(size=more)])
        yield Case(f"{len(t_values)} factors in {runs} runs", *_study_with(t_values, runs, rng))


def _share_kept(design: Floats, y: Floats, rng: Generator, size: int) -> Floats:
    # In the fitted world t² is noncentral F, and its shift is the study's own t².
    spare = len(y) - design.shape[1] - 1
    chance = stats.ncf.sf(2, 1, spare, _t_values(design, y)[0] ** 2)
    return rng.binomial(REPEATS, chance, size) / REPEATS


def _share_simulated(
    design: Floats,
    y: Floats,
    rng: Generator,
    centre: str = "fit",
    shrunk: bool = False,
    size: Callable[..., Any] = np.abs,
    own_sd: bool = True,
    noise: float | None = None,
    factor: int = 0,
) -> float:
    runs, factors = design.shape
    fitted = y.mean() + design @ (y @ design / runs)
    sd = np.sqrt(np.sum((y - fitted) ** 2) / (runs if shrunk else runs - factors - 1))
    outputs = rng.normal(
        {"fit": fitted, "y": y, "mean": y.mean()}[centre], noise or sd, (REPEATS, runs)
    )
    t = _t_values(design, outputs) if own_sd else outputs @ design / np.sqrt(runs) / sd
    return float(np.mean(size(t[:, factor]) > CP_THRESHOLD))


def _other_repeats(design: Floats, y: Floats, rng: Generator) -> Floats:
    fitted = y.mean() + design @ (y @ design / len(y))
    sd = np.sqrt(np.sum((y - fitted) ** 2) / (len(y) - design.shape[1] - 1))
    t = _t_values(design, rng.normal(fitted, sd, (REPEATS + 1, len(y))))[:, 0]
    return np.cumsum(abs(t) > CP_THRESHOLD)[[REPEATS - 2, REPEATS]] / REPEATS


def _rain(p: SimpleNamespace, odds: bool = True) -> tuple[float, float]:
    (late_dry, dry), (late_wet, wet) = p.dry_days, p.wet_days
    if odds:
        dry, wet = dry - late_dry, wet - late_wet
    ratio = (late_wet / wet) / (late_dry / dry)
    return np.log(ratio), np.sqrt(1 / late_dry + 1 / dry + 1 / late_wet + 1 / wet)


def _group_errors(p: SimpleNamespace) -> list[float]:
    return [np.sqrt(1 / late + 1 / (runs - late)) for late, runs in (p.dry_days, p.wet_days)]


EXERCISES = [
    Number(
        id="coefficients-by-hand",
        title="Three factors in eight runs",
        given={"throughputs": [52, 63, 49, 61, 44, 57, 43, 52]},
        vary=lambda rng: {
            "throughputs": rng.normal(52 + THREE_FACTORS @ [6, -1.5, -4], 1.5).round()
        },
        parts=("b1", "b2", "b3"),
        within=0.006,
        truth=_coefficients,
        lesson="All eight runs are used in each of the three estimates.",
        hints=[
            "In an orthogonal design each coefficient can be found alone, from its own column.",
            "Multiply each output by the factor's level in that run, add up, and divide by n.",
        ],
        mistakes=[
            Mistake(
                "whole change",
                "That is the change from −1 to +1, which is two units. A coefficient is for one.",
                lambda p: _coefficients(p, 4),
            ),
            Mistake(
                "not divided",
                "Those are the signed sums. Divide them by the number of runs.",
                lambda p: _coefficients(p, 1),
            ),
            Mistake(
                "signs dropped",
                "The sizes are right. But a factor that lowers the output has a minus sign.",
                lambda p: np.abs(_coefficients(p)),
            ),
            Mistake(
                "low less high",
                "Every sign is reversed. A run counts as positive where the factor is at +1.",
                lambda p: -_coefficients(p),
            ),
        ],
    ),
    Number(
        id="odds-of-a-jam",
        title="From log odds to a probability",
        given={"intercept": -2.2, "night": 0.9, "old_machine": 0.6},
        vary=lambda rng: {
            "intercept": -rng.integers(20, 30) / 10,
            "night": rng.integers(6, 12) / 10,
            "old_machine": rng.integers(3, 8) / 10,
        },
        parts=("probability", "odds ratio"),
        truth=_jam,
        lesson="Effects add in the log odds, and multiply the odds.",
        hints=[
            "Add up the log odds for a night run on an old machine. Turn them into odds, and "
            "the odds into a probability.",
            "If the log odds rise by b, by what factor do the odds rise?",
        ],
        mistakes=[
            Mistake(
                "odds for probability",
                "That is the odds, p/(1 − p). Solve for p.",
                lambda p: _jam(p, np.exp),
            ),
            Mistake(
                "chance of no jam",
                "That is the chance of *no* jam. Check the sign in your exponent.",
                lambda p: _jam(p, lambda log_odds: special.expit(-log_odds)),
            ),
            Mistake(
                "intercept left out",
                "The coefficients are changes from the baseline. Add the intercept too.",
                lambda p: _jam(p, lambda log_odds: special.expit(log_odds - p.intercept)),
            ),
            Mistake(
                "coefficient for odds ratio",
                "That is what night adds to the *log* odds. What does it do to the odds?",
                lambda p: (_jam(p)[0], p.night),
            ),
            Mistake(
                "ratio of probabilities",
                "That compares two probabilities. The question is about their odds.",
                lambda p: (_jam(p)[0], _jam(p)[0] / special.expit(p.intercept + p.old_machine)),
            ),
        ],
    ),
    Function(
        id="curve-log-likelihood",
        title="A likelihood with a growing sd",
        arguments=("parameters", "x", "y"),
        cases=_likelihood_cases,
        truth=_log_likelihood,
        lesson="Without the log sd term, a huge sd would always fit best.",
        hints=[
            "Compute the mean and the sd at each x. Then add up each run's log density.",
            "`stats.norm.logpdf(y, mean, sd)` gives the terms. Or write out the lesson's formula.",
        ],
        mistakes=[
            Mistake(
                "no log sd",
                "A term is missing: the normal density has the sd in front of its exponential too.",
                partial(_log_likelihood, logs=0),
            ),
            Mistake(
                "sd for variance",
                "The squared residual is divided by the sd. What should it be divided by?",
                partial(_log_likelihood, power=1),
            ),
            Mistake(
                "no half",
                "The normal density's exponent has a ½ in it.",
                partial(_log_likelihood, half=1),
            ),
            Mistake(
                "density before log",
                "Far out in the tail the density rounds to 0 before you take its log. Work with "
                "the log of the density from the start.",
                _log_of_densities,
            ),
            Mistake(
                "mean for sum",
                "That is the mean of the terms. Densities multiply, so their logs add.",
                lambda theta, x, y: _log_likelihood(theta, x, y) / len(y),
            ),
            Mistake(
                "negated",
                "That is what you pass to a minimiser. Return the log-likelihood itself.",
                lambda *given: -_log_likelihood(*given),
            ),
            Mistake(
                "constant left out",
                "That has its maximum in the right place, but the task asks for the 2π terms too.",
                lambda theta, x, y: _log_likelihood(theta, x, y) + len(y) * np.log(2 * np.pi) / 2,
            ),
        ],
    ),
    Number(
        id="band-by-delta",
        title="One point of a band",
        given={
            "a_hat": 1.02,
            "b_hat": 0.97,
            "var_a": 0.00031,
            "var_b": 0.00022,
            "cov_ab": -0.00019,
            "load": 0.65,
        },
        vary=lambda rng: {
            "a_hat": rng.integers(95, 106) / 100,
            "b_hat": rng.integers(95, 104) / 100,
            "load": rng.choice([0.55, 0.6, 0.65, 0.7]),
        },
        parts=("mean", "half-width"),
        truth=_delta,
        also=[partial(_delta, z=1.96)],
        lesson="The errors in a and b partly cancel, so the band is narrower than their variances "
        "alone would make it.",
        hints=[
            "Differentiate au/(1 − bu) with respect to a, and with respect to b.",
            "With those slopes g and h, the variance is g²·var_a + 2gh·cov_ab + h²·var_b.",
        ],
        mistakes=[
            Mistake(
                "covariance ignored",
                "That treats the two estimates as independent. They came from the same runs.",
                lambda p: _delta(p, crosses=0),
            ),
            Mistake(
                "covariance once",
                "The covariance appears twice in the matrix V.",
                lambda p: _delta(p, crosses=1),
            ),
            Mistake(
                "cross term's sign",
                "Your cross term has the wrong sign. Does the mean rise or fall as b grows?",
                lambda p: _delta(p, crosses=-2),
            ),
            Mistake(
                "no multiple",
                "That is the standard error, not the half-width.",
                lambda p: _delta(p, z=1),
            ),
            Mistake("variance for sd", "Is a square root missing?", lambda p: _delta(p, root=1)),
            Mistake(
                "chain rule",
                "Look again at the slope in b: differentiating 1 − bu gives one more factor, by "
                "the chain rule.",
                lambda p: _delta(p, chain=False),
            ),
        ],
    ),
    Function(
        id="whole-curve-multiple",
        title="A band for the whole curve",
        arguments=("fitted", "curves", "errors"),
        cases=_band_cases,
        truth=_multiple,
        points=2,
        lesson="A refit is inside the band only if all its points are. So this multiple is larger "
        "than the multiple for any one point.",
        hints=[
            "`(curves - fitted) / errors` is a table of t values, with a row for each refit.",
            "Reduce each row to its largest absolute value, and sort those. Compute the rank from "
            "the number of rows, and remember that Python counts from 0.",
        ],
        mistakes=[
            Mistake(
                "no absolute value",
                "It looks only above the fitted curve. A refit can be below it too.",
                partial(_multiple, size=np.asarray),
            ),
            Mistake(
                "pointwise",
                "That is the widest of the pointwise multiples. Take each refit's largest "
                "distance first, and rank the refits afterwards.",
                lambda fitted, curves, errors: max(
                    map(_ranked, np.abs((curves - fitted) / errors).T)
                ),
            ),
            Mistake(
                "not studentised",
                "That is a distance in the output's units. Divide it by the standard errors.",
                lambda fitted, curves, errors: _multiple(fitted, curves, 1 + 0 * errors),
            ),
            Mistake(
                "one standard error for all",
                "It divides every refit by the same spread. Each has its own row of `errors`.",
                lambda fitted, curves, errors: _multiple(fitted, curves, curves.std(0, ddof=1)),
            ),
            Mistake(
                "interpolated quantile",
                "`np.quantile` goes between two values, but the task names one by its rank.",
                lambda fitted, curves, errors: np.quantile(
                    np.abs((curves - fitted) / errors).max(axis=1), 0.95
                ),
            ),
            Mistake(
                "rank off by one",
                "You are one place too high: Python counts from 0.",
                lambda fitted, curves, errors: _ranked(
                    np.abs((curves - fitted) / errors).max(axis=1), 1
                ),
            ),
        ],
    ),
    Function(
        id="debug-cp",
        title="The wrong model has the lower Cp",
        arguments=("x", "y", "keep"),
        cases=_cp_cases,
        truth=_cp,
        lesson="A quick test of any Cp code: the model with every factor must score exactly p.",
        hints=[
            "Should a model that follows the data closely get a large sum of squares, or a small?",
            "Count the coefficients that `fitted_values` estimates when `keep` has two columns.",
        ],
        mistakes=[
            Mistake(
                "regression sum of squares",
                "The count is fixed. But its sum of squares is what the model explains, and Cp "
                "uses the residual sum of squares.",
                partial(_cp, explained=True),
            ),
            Mistake(
                "intercept not counted",
                "The sum of squares is fixed. But p counts every coefficient that is fitted.",
                partial(_cp, extra=0),
            ),
            Mistake(
                "the small model's variance",
                "It always returns p. That happens when S² comes from the model that is being "
                "scored. S² must come from the full model.",
                lambda x, y, keep: len(keep) + 1,
            ),
            Mistake(
                "both faults",
                "Both faults are still there. Compare it with the formula, term by term.",
                partial(_cp, explained=True, extra=0),
            ),
        ],
    ),
    Proof(
        id="cp-threshold-proof",
        title="Why √2?",
        hints=[
            "Write the smaller model's residuals as the full model's, plus the terms dropped.",
            "Square and add. The cross terms vanish, so Cp is a constant plus one term a factor.",
        ],
    ),
    Function(
        id="kept-by-cp",
        title="The best subset, without a search",
        arguments=("design", "y"),
        parts=None,
        cases=_screening_cases,
        truth=lambda design, y: np.abs(_t_values(design, y)) > CP_THRESHOLD,
        lesson="For 92 factors that is the best of 2⁹² subsets, found in one pass.",
        hints=[
            "The coefficients are `design.T @ y / n`. The fitted values also need the mean of y.",
            "S² divides the residual sum of squares by n minus the number of coefficients, and "
            "each standard error is S/√n.",
        ],
        mistakes=[
            Mistake(
                "no absolute value",
                "It drops every factor that *lowers* the output, however strongly.",
                lambda design, y: _t_values(design, y) > CP_THRESHOLD,
            ),
            Mistake(
                "threshold 2",
                "It keeps a factor when |t| > 2. The condition is t² > 2.",
                lambda design, y: np.abs(_t_values(design, y)) > 2,
            ),
            Mistake(
                "a 5% test",
                "That is the threshold of a 5% test. Cp has a different threshold.",
                lambda design, y: np.abs(_t_values(design, y)) > Z,
            ),
            Mistake(
                "intercept not counted",
                "Your S is a little too small. The intercept uses one degree of freedom too.",
                lambda design, y: (
                    np.abs(_t_values(design, y, len(y) - design.shape[1])) > CP_THRESHOLD
                ),
            ),
            Mistake(
                "sd of the outputs",
                "Your S is the sd of the outputs, which includes the effects. Compute S from the "
                "residuals.",
                lambda design, y: (
                    np.abs(y @ design) / np.sqrt(len(y)) / y.std(ddof=1) > CP_THRESHOLD
                ),
            ),
            Mistake(
                "coefficient for t",
                "It compares the coefficients themselves with √2. Divide each by its standard "
                "error first.",
                lambda design, y: np.abs(y @ design) / len(y) > CP_THRESHOLD,
            ),
            Mistake(
                "nothing kept",
                "It keeps no factor, even one with a large effect. If your S is huge, did you "
                "leave the intercept out of the fitted values?",
                lambda design, y: np.zeros(design.shape[1]),
            ),
            Mistake(
                "divisor n − 1",
                "Your S is too small. Each fitted coefficient uses one degree of freedom.",
                lambda design, y: np.abs(_t_values(design, y, len(y) - 1)) > CP_THRESHOLD,
            ),
            Mistake(
                "sd for standard error",
                "It measures each coefficient against S. But a coefficient averages n runs.",
                lambda design, y: np.abs(_t_values(design, y)) > CP_THRESHOLD * np.sqrt(len(y)),
            ),
        ],
    ),
    RandomFunction(
        id="selection-frequency",
        title="A selection frequency",
        arguments=("design", "y", "rng"),
        # With few spare runs S varies enough to show whether each resample has its own.
        # The second t is fixed, so that its share is unlike the first's and unlike any mistake's.
        setting=lambda rng: _study_with([-1.3, 1.9, *rng.normal(0, 2, 11)], 16, rng, s=12),
        truth=_share_kept,
        plain=_share_simulated,
        replays=[
            Mistake(
                "wrong number of resamples",
                "It makes 39 or 41 resamples, not 40. Check the limits of your loop.",
                _other_repeats,
            ),
            Mistake(
                "count starts wrong",
                "The count is off by 1. It must start at 0.",
                lambda *given: _share_simulated(*given) + np.array([1, -1]) / REPEATS,
            ),
        ],
        features=lambda shares: {"shares": shares, "_divisor": multiples_of(1 / REPEATS, shares)},
        calls=300,
        points=2,
        lesson="The first factor has t = −1.3 here, so the study drops it. Yet about half the "
        "resamples keep it: that choice is very uncertain.",
        hints=[
            "Fit once, for the fitted values and S. Each resample is `rng.normal(fitted, S)`.",
            "Treat each resample as a new study: find its own coefficients, S and t.",
        ],
        mistakes=[
            Mistake(
                "no absolute value",
                "This factor's coefficient is negative. Does your rule allow for that?",
                partial(_share_simulated, size=np.asarray),
            ),
            Mistake(
                "noise added to y",
                "Either the new noise was added to `y`, which has noise of its own already, or "
                "your threshold for |t| is too high.",
                partial(_share_simulated, centre="y"),
            ),
            Mistake(
                "the study's S reused",
                "That is what reusing the first S gives. Each resample must estimate its own S.",
                partial(_share_simulated, own_sd=False),
            ),
            Mistake(
                "effects left out",
                "That is about how often an inactive factor is kept, so the effect has been lost. "
                "Add noise of sd S, not S², to the fitted values.",
                partial(_share_simulated, centre="mean"),
            ),
            Mistake(
                "noise with sd 1",
                "It keeps the factor in every resample. Do you test the intercept in place of the "
                "first factor? Or is the new noise too small? `rng.normal` uses an sd of 1 unless "
                "you pass it S.",
                partial(_share_simulated, noise=1),
            ),
            Mistake(
                "noise too small",
                "The new noise is too small. Its sd must be S, whose divisor is n minus the "
                "number of coefficients.",
                partial(_share_simulated, shrunk=True),
            ),
            Mistake(
                "second factor",
                "That is how often the *second* factor is kept. The first factor is column 0 of "
                "`design`.",
                partial(_share_simulated, factor=1),
            ),
        ],
    ),
    Number(
        id="rain-coefficient",
        title="A logistic fit by hand",
        given={"dry_days": [18, 120], "wet_days": [27, 80]},
        vary=lambda rng: {
            "dry_days": [rng.integers(12, 25), 120],
            "wet_days": [rng.integers(24, 38), 80],
        },
        parts=("coefficient", "standard error"),
        truth=_rain,
        lesson="The variance is also the sum of 1/count over the four counts, late and not, so "
        "the smallest count adds the most.",
        hints=[
            "The coefficient is the log odds in wet weather minus the log odds in dry weather.",
            "One group's log odds has variance 1/(n·p·(1 − p)), and the groups are independent.",
        ],
        mistakes=[
            Mistake(
                "shares for odds",
                "You divided the late runs by all the runs. Odds divide them by the others.",
                lambda p: _rain(p, odds=False),
            ),
            Mistake(
                "wet runs alone",
                "That is the error of the wet log odds alone. The baseline was estimated too.",
                lambda p: (_rain(p)[0], _group_errors(p)[1]),
            ),
            Mistake(
                "standard errors added",
                "For independent groups it is the variances that add, not the standard errors.",
                lambda p: (_rain(p)[0], sum(_group_errors(p))),
            ),
            Mistake(
                "odds ratio",
                "That is the odds ratio. The coefficient is a difference of log odds.",
                lambda p: (np.exp(_rain(p)[0]), _rain(p)[1]),
            ),
            Mistake(
                "variance for sd",
                "That is the variance of the coefficient.",
                lambda p: (_rain(p)[0], _rain(p)[1] ** 2),
            ),
        ],
    ),
    Choice(
        id="trusting-a-metamodel",
        title="What may you conclude?",
        truth="bd",
        options={
            "a": "A pointwise band contains the true value at any one load in 95% of studies. All "
            "loads at once is a stronger claim, and it needs a wider band.",
            "b": "The band shows only the uncertainty in the parameters. It assumes that the form "
            "of the curve is right.",
            "c": "The resamples come from the fitted model, which includes the random errors of "
            "this study. An inactive factor with a large t is kept in nearly all of them.",
            "d": "An inactive factor passes |t| > √2 about one time in six, and a sixth of 60 is "
            "10.",
            "e": "More runs shrink an inactive factor's coefficient and its standard error alike, "
            "so its t is as large as before.",
        },
        hints=[
            "Recall what happened in the lesson when a curve of the wrong form was fitted, and "
            "how often Cp kept a factor with no effect.",
            "What is the distribution of an inactive factor's t? Does it depend much on n?",
        ],
    ),
]
