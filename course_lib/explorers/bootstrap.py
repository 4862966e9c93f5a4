"""The explorers of chapter 06."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from scipy import stats

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.resampling.empirical import Empirical

LONGEST = 50  # hours, at the right-hand edge of a picture
LAWS = {
    "exponential": stats.expon(scale=10),
    "uniform": stats.uniform(0, 30),
    "normal": stats.norm(25, 6),
}


@dataclass(frozen=True)
class Staircase:
    edf: Empirical
    gap: float
    at: float
    true_height: float


def _staircase(rng: Generator, n: int, output: str) -> Staircase:
    law = LAWS[output]
    edf = Empirical(law.ppf(rng.random(n)))  # the same uniforms, whichever the distribution
    heights = law.cdf(edf.values)
    widest = np.argmax(abs(heights - (np.arange(n) + 0.5) / n))
    return Staircase(edf, edf.distance(law.cdf), edf.values[widest], heights[widest])


def _stage_staircase(ax: Axes, output: str) -> None:
    grid = np.linspace(0, LONGEST, 200)
    plots.truth(ax, grid, LAWS[output].cdf(grid), label="true F")
    ax.set(xlim=(0, LONGEST), ylim=(-0.02, 1.02), xlabel="x (hours)", ylabel="share at or below x")


def _draw_staircase(ax: Axes, stairs: Staircase) -> None:
    x = np.linspace(0, LONGEST, 700)
    heights, reach = stairs.edf.cdf(x), stairs.edf.band()
    edges = np.clip(np.concatenate([heights - reach, heights[::-1] + reach]), 0, 1)
    ax.fill(np.append(x, x[::-1]), edges, color=plots.SKY, alpha=0.2, lw=0, label="95% band")
    ax.plot(x, heights, color=plots.BLUE, label="empirical $F_n$")
    side = 1 if stairs.edf.cdf(stairs.at) - 0.5 / stairs.edf.n > stairs.true_height else -1
    ends = [stairs.true_height, stairs.true_height + side * stairs.gap]
    ax.plot([stairs.at] * 2, ends, "_-", color=plots.ORANGE, lw=3, ms=10, label="widest gap")


def _read_staircase(stairs: Staircase) -> str:
    reach = stairs.edf.band()
    return (
        f"With {stairs.edf.n:,} values the widest gap is {stairs.gap:.3f}, which is "
        f"{stairs.gap * stairs.edf.n**0.5:.2f}/√n. The band reaches {reach:.3f} each way, so the "
        f"true F {'stays inside' if stairs.gap <= reach else 'leaves'} it."
    )


edf_against_cdf = Explorer(
    title="The empirical distribution function and the true one",
    alt="A staircase follows a smooth dashed curve, inside a band. A bar marks their widest gap.",
    controls=[
        Slider("n", "runs", [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560], 40),
        Menu("output", "output", list(LAWS), "exponential"),
    ],
    compute=_staircase,
    stage=_stage_staircase,
    draw=_draw_staircase,
    reading=_read_staircase,
)


# For each statistic: how to compute it, the distribution of the runs, and the truth that it seeks.
TARGETS: dict[str, tuple[Callable[..., Any], Any, float]] = {
    "mean": (np.mean, LAWS["exponential"], LAWS["exponential"].mean()),
    "median": (np.median, LAWS["exponential"], LAWS["exponential"].median()),
    "sd": (np.std, LAWS["exponential"], LAWS["exponential"].std()),
    "maximum": (np.max, LAWS["uniform"], LAWS["uniform"].support()[1]),
}
BRICKS = 50  # until there are this many resamples, each adds a brick of one size to the histogram


@dataclass(frozen=True)
class Resamples:
    data: Floats
    times_drawn: Floats  # in the latest resample
    errors: Floats
    edges: Floats
    true_rms: float


@cache
def _true_errors(statistic: str, n: int) -> tuple[Floats, Floats, float]:
    """Bin edges, the share of real studies whose error is in each bin, and their rms error."""
    function, law, truth = TARGETS[statistic]
    errors = function(law.rvs((20_000, n), random_state=np.random.default_rng(0)), axis=1) - truth
    rms = float(np.sqrt(np.mean(errors**2)))
    edges = rms * (np.arange(-12, 13) / 3 + 1e-9)  # so an error of 0 falls in the bin below 0
    return edges, np.histogram(errors, edges)[0] / len(errors), rms


def _resamples(rng: Generator, resamples: int, statistic: str, n: int) -> Resamples:
    function, law, _ = TARGETS[statistic]
    data = law.ppf(rng.random(n))
    rows = rng.integers(n, size=(resamples, n))  # a resample is a row, so more only adds rows
    errors = function(data[rows], axis=1) - function(data)
    edges, _, rms = _true_errors(statistic, n)
    return Resamples(data, np.bincount(rows[-1], minlength=n).astype(float), errors, edges, rms)


def _stage_resamples(left: Axes, right: Axes, statistic: str, n: int) -> None:
    left.set(xlim=(-1, 32 if statistic == "maximum" else 62), ylim=(-0.3, 6.3))
    left.set(title="the latest resample", xlabel="value in the data (hours)", ylabel="times drawn")
    edges, shares, _ = _true_errors(statistic, n)
    plots.truth(right, np.repeat(edges, 2)[1:-1], np.repeat(shares, 2), label="real studies")
    right.set(
        xlim=(edges[0], edges[-1]), ylim=(0, {"maximum": 1, "median": 0.4}.get(statistic, 0.25))
    )
    right.set(title="errors so far", xlabel=f"error of the {statistic} (hours)", ylabel="share")


def _draw_resamples(left: Axes, right: Axes, state: Resamples) -> None:
    drawn = state.times_drawn > 0
    values, times = state.data[drawn], state.times_drawn[drawn]
    stems = np.outer(times, [0, 1, np.nan]).ravel()
    left.plot(np.repeat(values, 3), stems, color=plots.BLUE, linewidth=0.8)
    left.plot(values, times, "o", color=plots.BLUE, markersize=4)
    left.plot(state.data[~drawn], state.times_drawn[~drawn], "x", c=plots.GREY, label="left out")
    shares = np.histogram(state.errors, state.edges)[0] / max(len(state.errors), BRICKS)
    outline = np.repeat(state.edges, 2), np.concatenate([[0], np.repeat(shares, 2), [0]])
    right.fill(*outline, color=plots.BLUE, alpha=0.55, linewidth=0, label="resamples")
    top = 0.95 * right.get_ylim()[1]
    right.plot(state.errors[-1], top, "v", color=plots.ORANGE, markersize=9, label="the latest")


def _read_resamples(state: Resamples) -> str:
    return (
        f"Resample {len(state.errors):,} left out {np.sum(state.times_drawn == 0)} of the "
        f"{len(state.data)} values, and its error is {state.errors[-1]:+.2f} hours. The root mean "
        f"square error so far is {np.sqrt(np.mean(state.errors**2)):.2f}; in real studies it is "
        f"{state.true_rms:.2f}."
    )


one_resample_at_a_time = Explorer(
    title="The errors of resamples, and the errors of real studies",
    alt="Left, how often one resample drew each value. Right, a histogram of the errors of the "
    "resamples grows inside the dashed outline of the true sampling distribution.",
    controls=[
        Slider("resamples", "resamples", [*range(1, 11), 15, 20, 30, 50, 100, 300, 1000, 3000], 20),
        Menu("statistic", "statistic", list(TARGETS), "mean"),
        Menu("n", "runs in the study", [10, 40, 160], 40),
    ],
    compute=_resamples,
    stage=_stage_resamples,
    draw=_draw_resamples,
    reading=_read_resamples,
    columns=2,
)
