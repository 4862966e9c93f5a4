"""The explorers of chapter 05."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods import proportions
from ..methods.arguments import Floats
from ..methods.means import critical_value
from ..models.distributions import exponential, lognormal, normal

STUDIES = 100
OUTPUTS = {"normal": normal(), "exponential": exponential(), "lognormal (skewed)": lognormal()}


@dataclass(frozen=True)
class Studies:
    lows: Floats
    highs: Floats
    truth: float
    confidence: float


def _studies(rng: Generator, n: int, confidence: float, output: str) -> Studies:
    model = OUTPUTS[output]
    runs = model.draw(rng, (n, STUDIES))  # a study is a column, so a larger n only adds runs to it
    half_widths = critical_value(confidence, "t", n) * runs.std(axis=0, ddof=1) / np.sqrt(n)
    means = runs.mean(axis=0)
    return Studies(means - half_widths, means + half_widths, model.mean or 0, confidence)


def _stage_studies(ax: Axes, output: str) -> None:
    mean, sd = OUTPUTS[output].mean or 0, OUTPUTS[output].sd or 1
    ax.set(xlim=(0, STUDIES + 1), ylim=(mean - 1.5 * sd, mean + 1.5 * sd))
    ax.set(xlabel="study", ylabel="interval for the mean")


def _draw_studies(ax: Axes, studies: Studies) -> None:
    plots.intervals(ax, studies.lows, studies.highs, studies.truth)
    plots.truth(ax, y=studies.truth)


def _read_studies(studies: Studies) -> str:
    below, above = np.sum(studies.highs < studies.truth), np.sum(studies.lows > studies.truth)
    return (
        f"{below + above} of {STUDIES} intervals miss ({below} too low, {above} too high). At "
        f"this level, {STUDIES * (1 - studies.confidence):.0f} should miss on average. The mean "
        f"width of the intervals is {np.mean(studies.highs - studies.lows):.2f}."
    )


hundred_intervals = Explorer(
    title="A hundred studies give a hundred intervals for one true mean",
    alt="A hundred intervals side by side. Most cross the line of the true mean; a few miss it.",
    controls=[
        Slider("n", "runs in a study", [5, 10, 20, 40, 80, 160, 320, 640], 20),
        Slider("confidence", "confidence level", [0.5, 0.8, 0.9, 0.95, 0.99], 0.95),
        Menu("output", "output", list(OUTPUTS), "normal"),
    ],
    compute=_studies,
    stage=_stage_studies,
    draw=_draw_studies,
    reading=_read_studies,
)


P_GRID = np.arange(1, 501) / 1000
METHODS = {"Wald": "wald", "Wilson": "wilson", "exact": "exact"}


@dataclass(frozen=True)
class Curve:
    coverage: Floats
    confidence: float
    p: float
    at_p: float
    n: int


def _curve(rng: Generator, n: int, p: float, method: str, confidence: float) -> Curve:
    rates = proportions.proportion_coverage([*P_GRID, p], n, confidence, METHODS[method])
    return Curve(rates[:-1], confidence, p, float(rates[-1]), n)


def _stage_curve(ax: Axes) -> None:
    ax.set(xlim=(-0.005, 0.5), ylim=(0.5, 1.01), xlabel="true probability p", ylabel="coverage")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_curve(ax: Axes, curve: Curve) -> None:
    ax.plot(P_GRID, curve.coverage, color=plots.BLUE, linewidth=1.2, label="coverage")
    ax.plot(curve.p, curve.at_p, "D", color=plots.ORANGE, markersize=8, label="at the chosen p")
    plots.truth(ax, y=curve.confidence, label="confidence level")


def _read_curve(curve: Curve) -> str:
    return (
        f"At p = {curve.p:g}, the expected number of successes is {curve.n * curve.p:g}. "
        f"The {curve.confidence:.0%} interval holds p in {curve.at_p:.1%} of studies"
        f"{', which is below the picture' if curve.at_p < 0.5 else ''}."
    )


proportion_coverage = Explorer(
    title="The coverage of an interval, for each true probability p",
    alt="A jagged curve of coverage against p. For Wald's interval it falls steeply near p = 0.",
    controls=[
        Slider("n", "runs in a study", [10, 20, 50, 100, 200, 500, 1000], 100),
        Slider("p", "true p", [0.001, 0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5], 0.025),
        Menu("method", "interval", list(METHODS), "Wald"),
        Slider("confidence", "confidence level", [0.8, 0.9, 0.95, 0.99], 0.95),
    ],
    compute=_curve,
    stage=_stage_curve,
    draw=_draw_curve,
    reading=_read_curve,
    random=False,
)
