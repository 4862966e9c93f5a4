"""The explorers of chapter 07."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.interval import Interval
from ..methods.means import mean_interval
from ..methods.resampling.bootstrap import Bootstrap, bootstrap
from ..models.distributions import exponential, lognormal, normal
from ..models.shop import Days, Shop

RESAMPLES = 1999
OUTPUTS = {"normal": normal(), "exponential": exponential(), "lognormal (skewed)": lognormal()}
METHODS = ("t", "percentile", "basic", "BCa", "studentised")


@dataclass(frozen=True)
class FiveIntervals:
    result: Bootstrap
    intervals: list[Interval]
    truth: float


def _five_intervals(rng: Generator, n: int, confidence: float, output: str) -> FiveIntervals:
    data = OUTPUTS[output].draw(rng, n)
    result = bootstrap(data, np.mean, resamples=RESAMPLES, rng=rng)
    resampled = [result.interval(confidence, method.lower()) for method in METHODS[1:]]
    return FiveIntervals(
        result, [mean_interval(data, confidence), *resampled], OUTPUTS[output].mean or 0
    )


def _stage_intervals(ax: Axes, output: str) -> None:
    mean, sd = OUTPUTS[output].mean or 0, OUTPUTS[output].sd or 1
    least = -0.1 if OUTPUTS[output].skewness else mean - 1.3 * sd  # the skewed ones are positive
    ax.set(xlim=(least, mean + 1.3 * sd), ylim=(-5.6, 3.2), xlabel="mean of the output")
    ax.set_yticks([1.5, -1, -2, -3, -4, -5], labels=["replicates", *METHODS])
    ax.plot([], [], "o-", color=plots.BLUE, label="holds the truth")
    ax.plot([], [], "X-", color=plots.RED, markersize=8, label="misses")


def _draw_intervals(ax: Axes, five: FiveIntervals) -> None:
    counts, edges = np.histogram(five.result.replicates, 30)
    heights = np.concatenate([[0], np.repeat(3 * counts / counts.max(), 2), [0]])
    ax.fill(np.repeat(edges, 2), heights, color=plots.GREY, alpha=0.55, linewidth=0)
    for row, interval in enumerate(five.intervals, 1):
        colour, marker = (plots.BLUE, "o") if five.truth in interval else (plots.RED, "X")
        ax.plot([*interval], [-row, -row], "|-", color=colour, markersize=10)
        ax.plot(interval.estimate, -row, marker, color=colour, markersize=7)
    plots.truth(ax, x=five.truth)


def _read_intervals(five: FiveIntervals) -> str:
    reaches = ", ".join(
        f"{name} −{interval.estimate - interval.low:.2f}/+{interval.high - interval.estimate:.2f}"
        for name, interval in zip(METHODS, five.intervals)
    )
    return (
        f"Distances below and above the estimate, {five.result.estimate:.2f}: {reaches}. BCa used "
        f"z₀ = {five.result.bias_correction:.3f} and a = {five.result.acceleration:.3f}."
    )


intervals_side_by_side = Explorer(
    title="Five intervals for the mean, from one study",
    alt="A histogram of replicates above five intervals: t, percentile, basic, BCa, studentised.",
    controls=[
        Slider("n", "runs", [10, 15, 20, 30, 50, 100, 200, 400], 50),
        Slider("confidence", "confidence level", [0.8, 0.9, 0.95, 0.99], 0.9),
        Menu("output", "output", list(OUTPUTS), "lognormal (skewed)"),
    ],
    compute=_five_intervals,
    stage=_stage_intervals,
    draw=_draw_intervals,
    reading=_read_intervals,
)


SHOPS = {
    "quiet (1 an hour)": Shop(arrival_rate=1),
    "usual (4 an hour)": Shop(arrival_rate=4),
    "swamped (12 an hour)": Shop(arrival_rate=12),
}
DAYS = [50, 75, 100, 150, 200]


@dataclass(frozen=True)
class Pairs:
    days: Days
    shuffled_totals: Floats
    kept: Floats  # errors of the replicates, in minutes
    broken: Floats
    true_error: float


@cache
def _long_record(shop: str) -> tuple[Days, float]:
    """Many days, and from them √n times the standard error of the ratio, in minutes."""
    model = SHOPS[shop]
    days = model.days(20_000, rng=0)
    residuals = days.total_time - model.time_per_customer * days.customers
    return days, 60 * float(residuals.std()) / model.mean_customers


def _pairs(rng: Generator, n: int, shop: str) -> Pairs:
    days = SHOPS[shop].days(n, rng)
    rows, other_rows = rng.integers(n, size=(2, RESAMPLES, n))
    estimate = days.total_time.sum() / days.customers.sum()
    totals = days.total_time[rows].sum(axis=1)
    kept, broken = (
        60 * (totals / days.customers[r].sum(axis=1) - estimate) for r in (rows, other_rows)
    )
    return Pairs(
        days, rng.permutation(days.total_time), kept, broken, _long_record(shop)[1] / n**0.5
    )


def _stage_pairs(left: Axes, right: Axes, shop: str) -> None:
    days, spread = _long_record(shop)
    left.set(xlim=np.quantile(days.customers, [0.0005, 0.9995]) + np.array([-1, 1]))
    left.set(ylim=(0, 1.05 * np.quantile(days.total_time, 0.9995)))
    left.set(xlabel="customers in a day, N", ylabel="their total time, D (hours)")
    reach = 4 * spread / DAYS[0] ** 0.5
    right.set(xlim=(-reach, reach), ylim=(0, 0.55 * DAYS[-1] ** 0.5 / spread))
    right.set(xlabel="error in time per customer (minutes)", ylabel="density")


def _draw_pairs(left: Axes, right: Axes, pairs: Pairs) -> None:
    customers, sd = pairs.days.customers, pairs.true_error
    left.plot(customers, pairs.shuffled_totals, "x", c=plots.RED, ms=4, label="pairs broken")
    left.plot(customers, pairs.days.total_time, "o", c=plots.BLUE, ms=4, label="pairs kept")
    edges = sd * np.linspace(-6, 6, 37)
    plots.histogram(right, pairs.kept, edges)
    density = np.histogram(pairs.broken, edges)[0] / (RESAMPLES * np.diff(edges))
    right.plot((edges[1:] + edges[:-1]) / 2, density, "x-", color=plots.RED, lw=1.2, ms=4)
    x = sd * np.linspace(-4, 4, 81)
    plots.truth(right, x, np.exp(-((x / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi)), "real studies")


def _read_pairs(pairs: Pairs) -> str:
    correlation = np.corrcoef(pairs.days.customers, pairs.days.total_time)[0, 1]
    return (
        f"D and N have correlation {correlation:.2f}. The standard error is "
        f"{pairs.kept.std():.2f} minutes with pairs kept and {pairs.broken.std():.2f} with pairs "
        f"broken; in real studies it is {pairs.true_error:.2f}."
    )


pairs_kept_or_broken = Explorer(
    title="Resampling days with the pairs kept, and with the pairs broken",
    alt="Left, daily totals against counts, in their own pairs and shuffled. Right, the errors "
    "with pairs kept and with pairs broken, and the curve of the errors in real studies.",
    controls=[
        Slider("n", "days", DAYS, 100),
        Menu("shop", "arrivals", list(SHOPS), "quiet (1 an hour)"),
    ],
    compute=_pairs,
    stage=_stage_pairs,
    draw=_draw_pairs,
    reading=_read_pairs,
    columns=2,
)
