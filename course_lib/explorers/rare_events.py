"""The explorers of chapter 17."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Slider
from ..methods.arguments import Floats
from ..methods.coverage import Coverage, coverage
from ..methods.efficiency.importance_sampling import importance_sampling
from ..methods.interval import Interval
from ..models.rare_events import Buffer, NormalTail

NORMAL, STUDIES, TOP = NormalTail(), 50, 3.0
GRID = np.linspace(0, 12, 121)
RELATIVE_SDS = np.sqrt([NORMAL.relative_variance(tilt) for tilt in GRID])


@dataclass(frozen=True)
class Studies:
    tilt: float
    n: int
    found: Coverage  # in multiples of the truth

    @property
    def relative_error(self) -> float:
        return float(np.sqrt(NORMAL.relative_variance(self.tilt) / self.n))


def _studies(rng: Generator, tilt: float, n: int) -> Studies:
    found = coverage(
        lambda rng: NORMAL.runs(n, tilt, rng),
        lambda runs: importance_sampling(runs[0] / NORMAL.probability, runs[1]),
        truth=1,
        repeats=STUDIES,
        rng=rng,
    )
    return Studies(tilt, n, found)


def _stage_studies(left: Axes, right: Axes) -> None:
    left.set(xlim=(0, 12), ylim=(0.02, 5000), yscale="log", xlabel="tilt θ")
    left.set(ylabel="true relative error")
    left.set_yticks([0.1, 1, 10, 100, 1000], labels=["0.1", "1", "10", "100", "1,000"])
    left.minorticks_off()
    right.set(xlim=(0, STUDIES + 1), ylim=(-0.1, TOP), xlabel="study", ylabel="interval ÷ truth")
    plots.truth(right, y=1)


def _draw_studies(left: Axes, right: Axes, studies: Studies) -> None:
    left.plot(GRID, RELATIVE_SDS / np.sqrt(studies.n), color=plots.GREY)
    left.plot(studies.tilt, studies.relative_error, "D", c=plots.ORANGE, ms=8, label="this tilt")
    found = studies.found
    plots.intervals(right, found.lows, np.minimum(found.highs, 2 * TOP), 1, found.estimates)


def _read_studies(studies: Studies) -> str:
    found = studies.found
    empty = np.isinf(found.highs).sum()
    return (
        f"The true relative error is {studies.relative_error:,.3f}. Of {STUDIES} intervals, "
        f"{np.sum(~found.hits)} missed, and {np.sum(~found.hits & ~found.warned)} of those had no "
        f"warning. Warnings in all: {found.warned.sum()}."
        + (f" Studies with no hit, and so no upper limit: {empty}." if empty else "")
    )


tilt_and_coverage = Explorer(
    title="How the tilt changes the error and the coverage, for P(Z > 6)",
    alt="Left, the relative error against the tilt is a U with its lowest point near 6. Right, "
    "fifty intervals around the truth.",
    controls=[
        Slider("tilt", "tilt θ", [0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], 6),
        Slider("n", "runs in a study", [100, 300, 1000, 3000], 1000),
    ],
    compute=_studies,
    stage=_stage_studies,
    draw=_draw_studies,
    reading=_read_studies,
    columns=2,
)

BUFFER, RUNS = Buffer(), 5000


@dataclass(frozen=True)
class Running:
    terms: Floats  # hit × weight, in multiples of the truth
    interval: Interval


def _running(rng: Generator, chance_up: float) -> Running:
    tilt = np.log(chance_up / (1 - chance_up) / BUFFER.load) / 2
    hits, weights = BUFFER.runs(RUNS, tilt, rng)
    values = hits / BUFFER.probability
    return Running(values * weights, importance_sampling(values, weights))


def _stage_running(ax: Axes) -> None:
    ax.set(xlim=(0, RUNS), ylim=(0, 2.5), xlabel="runs so far", ylabel="estimate ÷ truth")
    plots.truth(ax, y=1)


def _draw_running(ax: Axes, running: Running) -> None:
    n = np.arange(1, RUNS + 1)
    mean = running.terms.cumsum() / n
    variance = np.maximum((running.terms**2).cumsum() / n - mean**2, 0)
    half_width = 1.96 * np.sqrt(variance / np.maximum(n - 1, 1))
    shown = slice(9, None, 10)
    low, high = (mean - half_width)[shown], (mean + half_width)[shown]
    ax.fill_between(n[shown], low, high, color=plots.SKY, alpha=0.35, lw=0, label="95% interval")
    ax.plot(n[shown], mean[shown], color=plots.BLUE, label="running estimate")


def _read_running(running: Running) -> str:
    interval, terms = running.interval, running.terms
    if not terms.any():
        return f"None of the {RUNS:,} runs filled the buffer, so the estimate is 0."
    return (
        f"After {RUNS:,} runs the estimate is {interval.estimate:.2g} times the truth, and the "
        f"largest run gives {terms.max() / terms.sum():.2%} of it. The interval "
        f"{'holds' if 1 in interval else 'misses'} the truth, and has "
        f"{'a' if interval.warnings else 'no'} warning."
    )


running_estimate = Explorer(
    title="The running estimate of the chance that the buffer fills",
    alt="A running estimate with its interval. It falls slowly between sudden upward jumps.",
    controls=[
        Slider(
            "chance_up",
            "chance b of a step up",
            [0.4, 0.45, 0.5, 0.55, 0.6, 0.667, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95],
            0.85,
        )
    ],
    compute=_running,
    stage=_stage_running,
    draw=_draw_running,
    reading=_read_running,
)
