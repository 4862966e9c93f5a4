"""The explorers of chapter 09."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Slider
from ..methods.arguments import Floats
from ..methods.means import critical_value
from ..methods.proportions import proportion_limits
from ..models.queue import lindley, mm1, uniform_queue

LENGTHS, HIGHEST = [50, 100, 200, 500], 15


@dataclass(frozen=True)
class CutPath:
    waits: Floats
    truth: float


def _cut_path(rng: Generator, load: float, customers: int) -> CutPath:
    queue = uniform_queue(load, busy_until=0)
    # Always the longest run, so that more customers only extend the picture.
    return CutPath(queue.run(LENGTHS[-1], rng=rng).delays[:customers], queue.mean_delay)


def _stage_path(ax: Axes, customers: int) -> None:
    ax.set(
        xlim=(0, customers + 1), ylim=(-1.6, HIGHEST), xlabel="customer", ylabel="wait (minutes)"
    )


def _draw_path(ax: Axes, path: CutPath) -> None:
    starts = path.waits == 0
    number, cycle = np.arange(1, len(starts) + 1), np.cumsum(starts)
    complete = cycle < cycle[-1]
    bars = np.column_stack([np.zeros(len(starts)), path.waits, np.full(len(starts), np.nan)])
    for which, colour, label in [
        (complete & (cycle % 2 == 1), plots.BLUE, "one cycle"),
        (complete & (cycle % 2 == 0), plots.ORANGE, "the next"),
        (~complete, plots.GREY, "unfinished"),
    ]:
        x, y, width = np.repeat(number[which], 3), bars[which].ravel(), 380 / len(starts)
        ax.plot(x, y, color=colour, linewidth=width, solid_capstyle="butt")
        ax.plot([], [], color=colour, linewidth=4, label=label)
    marks = np.full(starts.sum(), -0.7)
    ax.plot(number[starts], marks, "^", color=plots.BLACK, markersize=4, label="finds it empty")
    plots.truth(ax, y=path.truth, label="true mean")


def _read_path(path: CutPath) -> str:
    edges = np.flatnonzero(path.waits == 0)
    if len(edges) < 2:
        return "The queue never emptied, so there is no complete cycle and no estimate."
    totals = np.add.reduceat(path.waits, edges)[:-1]
    reading = (
        f"Complete cycles: {len(totals)}, holding {edges[-1]} of the {len(path.waits)} customers. "
        f"They give a mean wait of {totals.sum() / edges[-1]:.2f} (truth {path.truth:.2f})."
    )
    if totals.any():
        reading += f" The largest holds {totals.max() / totals.sum():.0%} of their waiting."
    return reading + (
        " Some waits are above the top of the picture." if path.waits.max() > HIGHEST else ""
    )


cycles = Explorer(
    title="Each arrival at an empty system starts a new, independent cycle",
    alt="Waits drawn as bars, with cycles in alternating colours. Most are short; a few are long.",
    controls=[
        Slider("load", "load", [0.3, 0.5, 0.6, 0.75, 0.85, 0.9, 0.95], 0.75),
        Slider("customers", "customers", LENGTHS, 200),
    ],
    compute=_cut_path,
    stage=_stage_path,
    draw=_draw_path,
    reading=_read_path,
)


STUDIES, RUNS, BATCHES = 200, 10, 20
METHODS = ["as if independent", f"{RUNS} replications", f"{BATCHES} batch means", "regenerative"]


@dataclass(frozen=True)
class Contest:
    coverage: Floats
    widths: Floats


def _t_intervals(values: Floats) -> tuple[Floats, Floats]:
    """The estimate and half-width from each row."""
    n = values.shape[1]
    return values.mean(axis=1), critical_value(0.95, "t", n) * values.std(axis=1, ddof=1) / n**0.5


def _from_cycles(waits: Floats) -> tuple[float, float]:
    """As `regenerative`, without the checks that would take most of a contest's time."""
    edges = np.flatnonzero(waits == 0)
    k = len(edges) - 1
    if k < 2:
        return np.nan, np.nan  # no interval, which counts as a miss
    totals, counts = np.add.reduceat(waits, edges)[:-1], edges[1:] - edges[:-1]
    ratio = totals.sum() / edges[-1]
    residuals = totals - ratio * counts
    std_error = np.sqrt(residuals @ residuals / (k - 1) / k) / (edges[-1] / k)
    return ratio, critical_value(0.95, "t", k) * std_error


def _entries(gaps: Floats, services: Floats, deleted: int) -> Floats:
    """Each method's estimates and half-widths, from the same customers: one study to a row."""
    studies = len(gaps)
    waits = lindley(gaps, services)
    runs = lindley(gaps.reshape(studies, RUNS, -1), services.reshape(studies, RUNS, -1))
    return np.array(
        [
            _t_intervals(waits),
            _t_intervals(runs[..., runs.shape[-1] * deleted // 100 :].mean(axis=2)),
            _t_intervals(waits.reshape(studies, BATCHES, -1).mean(axis=2)),
            np.transpose([_from_cycles(row) for row in waits]),
        ]
    )


def _contest(rng: Generator, load: float, budget: int, deleted: int) -> Contest:
    at_once = (10, budget)  # few enough studies to stay in the processor's cache
    blocks = [
        _entries(rng.exponential(1 / load, at_once), rng.exponential(1, at_once), deleted)
        for _ in range(STUDIES // at_once[0])
    ]
    estimates, half_widths = np.concatenate(blocks, axis=2).swapaxes(0, 1)
    truth = mm1(load).mean_delay
    hits = abs(estimates - truth) <= half_widths
    return Contest(hits.mean(axis=1), np.nanmean(half_widths, axis=1) / truth)


def _stage_contest(held: Axes, width: Axes) -> None:
    for ax, labels in [(held, METHODS), (width, [""] * len(METHODS))]:
        ax.set(ylim=(len(METHODS) - 0.5, -0.5))
        ax.set_yticks(range(len(METHODS)), labels=labels)
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.grid(axis="y", linewidth=0.4)
    held.set(xlim=(-0.02, 1.02), xlabel=f"coverage in {STUDIES} studies")
    width.set(xlim=(0, 0.9), xlabel="mean half-width / truth")


def _draw_contest(held: Axes, width: Axes, result: Contest) -> None:
    places, gaps = np.arange(len(METHODS)), np.full(len(METHODS), np.nan)
    lows, highs = proportion_limits(np.round(result.coverage * STUDIES), STUDIES)
    ends = np.column_stack([lows, highs, gaps]).ravel()
    held.plot(ends, np.repeat(places, 3), color=plots.BLUE, label="95% error bar")
    held.plot(result.coverage, places, "o", color=plots.BLUE, markersize=7)
    plots.truth(held, x=0.95, label="stated 95%")
    bars = np.column_stack([np.zeros(len(METHODS)), result.widths, gaps]).ravel()
    width.plot(bars, np.repeat(places, 3), color=plots.SKY, linewidth=16, solid_capstyle="butt")


def _read_contest(result: Contest) -> str:
    scores = ", ".join(f"{name} {rate:.0%}" for name, rate in zip(METHODS, result.coverage))
    return f"Intervals that hold the truth: {scores}."


contest = Explorer(
    title="Coverage and width of four methods with the same budget",
    alt="Coverage and width for four methods. The narrowest interval has the lowest coverage.",
    controls=[
        Slider("load", "load", [0.3, 0.5, 0.7, 0.8, 0.9, 0.95], 0.8),
        Slider("budget", "customers in a study", [500, 1000, 2000, 5000, 10_000, 20_000], 2000),
        Slider("deleted", "warm-up cut (%)", [0, 10, 20, 50, 80], 20),
    ],
    compute=_contest,
    stage=_stage_contest,
    draw=_draw_contest,
    reading=_read_contest,
    columns=2,
)
