"""The explorers of chapter 11."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.random import Generator
from scipy import special

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.inputs import goodness_of_fit as goodness
from ..models import toll_booth

TIMES = toll_booth.service_times()
TESTS = {
    "Anderson–Darling": "anderson-darling",
    "Cramér–von Mises": "cramer-von-mises",
    "Kolmogorov–Smirnov": "kolmogorov-smirnov",
    "chi-square": "chi-square",
}
# Chi-square takes values 2·cells/n apart, so each of its bins must hold equally many of them.
CHI_SQUARE_BIN = 4 * goodness.usual_cells(len(TIMES)) / len(TIMES)
BINS = {
    "anderson-darling": np.linspace(0, 3.2, 65),
    "cramer-von-mises": np.linspace(0, 0.6, 61),
    "kolmogorov-smirnov": np.linspace(0, 0.26, 53),
    "chi-square": CHI_SQUARE_BIN * np.arange(33),
}
TALLEST = {  # the top of the density axis: with refitting, and without
    "anderson-darling": (4, 1.8),
    "cramer-von-mises": (23, 10),
    "kolmogorov-smirnov": (34, 20),
    "chi-square": (0.2, 0.16),
}

Nulls = tuple[goodness.GoodnessOfFit, ...]


def _nulls(rng: Generator, statistic: str, family: str, resamples: int) -> Nulls:
    seed = int(rng.integers(2**32))  # both tests see the same resamples
    return tuple(
        goodness.goodness_of_fit(
            TIMES, family, statistic=TESTS[statistic], resamples=resamples, rng=seed, refit=refit
        )
        for refit in (True, False)
    )


def _stage_nulls(upper: Axes, lower: Axes, statistic: str) -> None:
    test = TESTS[statistic]
    titles = ("each resample refitted", "not refitted, as in the tables")
    for ax, title, top in zip((upper, lower), titles, TALLEST[test]):
        ax.set(title=title, xlim=(0, BINS[test][-1]), ylim=(0, top), ylabel="density")
    lower.set(xlabel=f"{statistic} statistic, {goodness.SYMBOLS[test]}")


def _draw_nulls(upper: Axes, lower: Axes, nulls: Nulls) -> None:
    for ax, colour, result in zip((upper, lower), (plots.BLUE, plots.RED), nulls):
        plots.histogram(ax, result.null_distribution, BINS[result.test], colour)
        ax.axvline(result.statistic, color=plots.BLACK, label="the 47 toll times")
        ax.axvline(
            result.critical_value(), color=plots.BLACK, linestyle=":", label="5% critical value"
        )


def _read_nulls(nulls: Nulls) -> str:
    right, wrong = nulls
    return (
        f"Against the fitted {right.fit.family.name}, {goodness.SYMBOLS[right.test]} = "
        f"{right.statistic:.3g}. With refitting p = {right.p_value:.2g} and the critical value is "
        f"{right.critical_value():.3g}. Without refitting p = {wrong.p_value:.2g} and the "
        f"critical value is {wrong.critical_value():.3g}."
    )


null_distribution = Explorer(
    title="The null distribution, with and without refitting",
    alt="Two histograms of a statistic. The one with refitting is much closer to zero.",
    controls=[
        Menu("statistic", "statistic", list(TESTS), "Anderson–Darling"),
        Menu("family", "family", ["gamma", "normal", "lognormal", "weibull"], "normal"),
        Slider("resamples", "resamples", [199, 499, 999, 1999, 4999, 9999], 999),
    ],
    compute=_nulls,
    stage=_stage_nulls,
    draw=_draw_nulls,
    reading=_read_nulls,
    rows=2,
    height=4.2,
)


SIZES = [12, 24, 47, 94, 188, 376]
STUDIES, RESAMPLES = 300, 1999
SOURCES: dict[str, Callable[[Generator, tuple[int, int]], Floats]] = {
    "gamma, shape 9 (the toll booth)": lambda rng, size: rng.gamma(toll_booth.SHAPE, size=size),
    "gamma, shape 2 (more skewed)": lambda rng, size: rng.gamma(2, size=size),
    "Student's t, 5 degrees (long tails)": lambda rng, size: rng.standard_t(5, size),
    "uniform (no tails)": lambda rng, size: rng.random(size),
    "normal (the model is right)": lambda rng, size: rng.normal(size=size),
}


def _against_normal(samples: Floats) -> Floats:
    """Each row's distance from its own fitted normal. The result has a row for each of TESTS."""
    x = np.sort(samples)
    u = special.ndtr((x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True))
    return np.array(
        [
            goodness.anderson_darling(u, 1 - u),
            goodness.cramer_von_mises(u),
            goodness.kolmogorov_smirnov(u),
            goodness.chi_square(u, goodness.usual_cells(x.shape[1])),
        ]
    )


@cache
def _normal_nulls(n: int) -> Floats:
    """They do not depend on the mean or the sd, so one bootstrap serves every study of size n."""
    return np.sort(_against_normal(np.random.default_rng(n).normal(size=(RESAMPLES, n))))


@dataclass(frozen=True)
class Power:
    rejected: Floats  # a row for each test, a column for each size
    level: float
    n: int


def _power(rng: Generator, source: str, n: int, level: float) -> Power:
    samples, rank = SOURCES[source](rng, (STUDIES, SIZES[-1])), round(level * (RESAMPLES + 1))
    rejected = [
        np.mean(_against_normal(samples[:, :size]) > _normal_nulls(size)[:, [-rank]], axis=1)
        for size in SIZES
    ]
    return Power(np.transpose(rejected), level, n)


def _stage_power(ax: Axes) -> None:
    ax.set(xscale="log", xlim=(11, 410), ylim=(0, 1.03))
    ax.set(xlabel="values in the sample, n", ylabel="share of studies that reject")
    ax.set_xticks(SIZES, labels=map(str, SIZES))
    ax.minorticks_off()
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_power(ax: Axes, power: Power) -> None:
    ax.axvline(power.n, color=plots.GREY, linewidth=6, alpha=0.25)
    for name, marker, rates in zip(TESTS, "os^D", power.rejected):
        ax.plot(SIZES, rates, marker=marker, label=name)
    plots.truth(ax, y=power.level, label="significance level")


def _read_power(power: Power) -> str:
    rates = power.rejected[:, SIZES.index(power.n)]
    each = [f"{goodness.SYMBOLS[test]} {rate:.0%}" for test, rate in zip(TESTS.values(), rates)]
    return (
        f"In {STUDIES} studies of {power.n} values, the tests reject the normal model at the "
        f"{power.level:.0%} level this often: {', '.join(each)}."
    )


power_curves = Explorer(
    title="How often each test rejects the normal model",
    alt="Four rising curves of power against n. Anderson–Darling is highest and chi-square lowest.",
    controls=[
        Menu("source", "true distribution", list(SOURCES), "gamma, shape 9 (the toll booth)"),
        Slider("n", "show rates at n", SIZES, 47),
        Slider("level", "significance level", [0.01, 0.05, 0.1, 0.2], 0.05),
    ],
    compute=_power,
    stage=_stage_power,
    draw=_draw_power,
    reading=_read_power,
)
