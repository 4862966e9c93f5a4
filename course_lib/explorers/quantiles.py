"""The explorers of chapter 15."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from scipy import special

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.interval import Interval
from ..methods.means import mean_interval
from ..methods.quantiles.dependent import pooled_quantile
from ..methods.quantiles.order_statistics import QuantileInterval, exact_ranks, quantile_interval
from ..models.delay_quantiles import delay_quantile, mean_delay
from ..models.queue import mm1

STEPS, STEP_MEAN, LONGEST = 3, 10, 130  # a repair has three exponential steps; in minutes
RUNS = [20, 50, 71, 72, 200, 367, 368, 2000]
LEVELS = [0.5, 0.9, 0.95, 0.99]


def _draw_interval(ax: Axes, interval: Interval, truth: float, height: float) -> None:
    """A level bar. An arrow at the edge of the picture stands for a limit beyond it."""
    colour, marker = (plots.BLUE, "o") if truth in interval else (plots.RED, "X")
    edge = 0.99 * ax.get_xlim()[1]
    low, high = np.clip([*interval], 0, edge)
    ax.plot([low, high], [height, height], color=colour)
    ax.plot(low, height, "<" if math.isinf(interval.low) else "|", color=colour, markersize=9)
    ax.plot(high, height, ">" if interval.high > edge else "|", color=colour, markersize=9)
    ax.plot(min(interval.estimate, edge), height, marker, color=colour, markersize=7)


def _explain_marks(ax: Axes) -> None:
    ax.plot([], [], "o-", color=plots.BLUE, label="holds the truth")
    ax.plot([], [], "X-", color=plots.RED, markersize=8, label="misses")


@dataclass(frozen=True)
class Repairs:
    times: Floats
    interval: QuantileInterval
    truth: float


def _repairs(rng: Generator, n: int, q: float) -> Repairs:
    times = rng.gamma(STEPS, STEP_MEAN, n)
    return Repairs(times, quantile_interval(times, q), STEP_MEAN * special.gammaincinv(STEPS, q))


def _stage_repairs(ax: Axes) -> None:
    ax.set(xlim=(0, LONGEST), ylim=(-0.16, 1.03), yticks=[0, 0.25, 0.5, 0.75, 1])
    ax.set(xlabel="repair time (minutes)", ylabel="share of runs at or below")
    _explain_marks(ax)


def _draw_repairs(ax: Axes, repairs: Repairs) -> None:
    times, interval = np.sort(repairs.times), repairs.interval
    shares = np.arange(len(times) + 2).clip(max=len(times)) / len(times)
    ax.step([0, *times, LONGEST], shares, where="post", color=plots.GREY, label="the runs")
    ax.plot([0, interval.estimate], [interval.q] * 2, ":", color=plots.ORANGE, label="level q")
    for limit in filter(math.isfinite, interval):
        share = float(np.mean(times <= limit))
        ax.plot([limit, limit], [-0.08, share], color=plots.SKY, linewidth=1)
    _draw_interval(ax, interval, repairs.truth, -0.08)
    plots.truth(ax, x=repairs.truth)


def _read_repairs(repairs: Repairs) -> str:
    found = repairs.interval
    low, high = exact_ranks(found.n, found.q, found.confidence)
    if found.needed:
        return (
            f"The lower limit is {found.low:.1f}, the run of rank {low}. There is no upper limit: "
            f"that takes {found.needed} runs, and there are {found.n}."
        )
    return (
        f"The limits are the runs of rank {low:,} and {high:,} among {found.n:,}: {found.low:.1f} "
        f"to {found.high:.1f} minutes. The truth is {repairs.truth:.1f}."
    )


order_statistic_interval = Explorer(
    title="The 95% interval for a quantile lies between two of the runs",
    alt="The empirical distribution function of repair times, with the interval for a quantile.",
    controls=[
        Slider("n", "runs", RUNS, 200),
        Slider("q", "level q", LEVELS, 0.95),
    ],
    compute=_repairs,
    stage=_stage_repairs,
    draw=_draw_repairs,
    reading=_read_repairs,
)


CUSTOMERS = 100
ROWS = ("mean, error from days", "quantile, error from days", "quantile, as if independent")


@dataclass(frozen=True)
class Waits:
    delays: Floats
    intervals: tuple[Interval, QuantileInterval, QuantileInterval]
    truths: tuple[float, float, float]


@cache
def _truths(load: float, q: float) -> tuple[float, float, float]:
    quantile = delay_quantile(load, q, CUSTOMERS)
    return mean_delay(load, CUSTOMERS), quantile, quantile


def _waits(rng: Generator, days: int, q: float, load: float) -> Waits:
    delays = mm1(load).run(CUSTOMERS, runs=days, rng=rng).delays
    by_rows = quantile_interval(delays.ravel(), q, check_independence=False)
    intervals = mean_interval(delays.mean(axis=1)), pooled_quantile(delays, q), by_rows
    return Waits(delays.ravel(), intervals, _truths(load, q))


def _stage_waits(ax: Axes, load: float) -> None:
    ax.set(xlim=(0, 1.5 * _truths(load, 0.99)[1]), ylim=(-3.6, 2.1), xlabel="wait (minutes)")
    ax.set_yticks([1, -1, -2, -3], labels=["waits above 0", *ROWS])
    _explain_marks(ax)


def _draw_waits(ax: Axes, waits: Waits) -> None:
    counts, edges = np.histogram(waits.delays[waits.delays > 0], 40, ax.get_xlim())
    heights = np.concatenate([[0], np.repeat(2 * counts / counts.max(), 2), [0]])
    ax.fill(np.repeat(edges, 2), heights, color=plots.GREY, alpha=0.55, linewidth=0)
    for row, (interval, truth) in enumerate(zip(waits.intervals, waits.truths), 1):
        _draw_interval(ax, interval, truth, -row)
        plots.truth(ax, [truth, truth], [-row - 0.5, -row + 0.5])


def _read_waits(waits: Waits) -> str:
    mean, by_days, by_rows = (
        "infinite" if math.isinf(each.width) else f"{each.width:.2f}" for each in waits.intervals
    )
    needed = waits.intervals[1].needed
    return (
        f"Widths: {mean} for the mean, {by_days} for the quantile, and {by_rows} if customers are "
        "taken as independent."
        + (f" The library asks for about {needed:,} days." if needed else "")
    )


mean_and_quantile = Explorer(
    title="The mean wait and a quantile of the wait, from the same days",
    alt="A histogram of waits above three intervals: the mean, the quantile with its error from "
    "days, and a far narrower one that takes customers as independent.",
    controls=[
        Slider("days", "days", [20, 50, 100, 400], 100),
        Slider("q", "level q", LEVELS, 0.95),
        Menu("load", "load", [0.3, 0.8, 0.9], 0.8),
    ],
    compute=_waits,
    stage=_stage_waits,
    draw=_draw_waits,
    reading=_read_waits,
)
