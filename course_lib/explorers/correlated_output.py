"""The explorers of chapter 08."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.correlation import autocorrelation, effective_sample_size
from ..methods.long_runs.warm_up import welch_average
from ..methods.means import critical_value
from ..models.queue import uniform_queue

SHOWN, HIGHEST, MAX_LAG = 500, 22, 200


@dataclass(frozen=True)
class Memory:
    waits: Floats
    correlations: Floats
    worth: float
    truth: float


def _memory(rng: Generator, load: float, customers: int, order: str) -> Memory:
    queue = uniform_queue(load)
    waits = queue.run(customers, rng=rng).delays
    if order == "shuffled":
        rng.shuffle(waits)
    worth = effective_sample_size(waits)
    return Memory(waits, autocorrelation(waits, MAX_LAG), worth, queue.mean_delay)


def _stage_memory(path: Axes, lags: Axes) -> None:
    path.set(xlim=(0, SHOWN), ylim=(-0.5, HIGHEST), xlabel="customer", ylabel="wait (minutes)")
    path.set_title(f"the first {SHOWN} waits")
    lags.set(xlim=(-2, MAX_LAG), ylim=(-0.5, 1.02), xlabel="lag j (customers)")
    lags.set(ylabel="autocorrelation", title="correlogram of the whole run")
    lags.axhline(0, color=plots.GREY, linewidth=0.8)


def _draw_memory(path: Axes, lags: Axes, memory: Memory) -> None:
    path.plot(np.arange(1, SHOWN + 1), memory.waits[:SHOWN], color=plots.BLUE, linewidth=0.9)
    plots.truth(path, y=memory.truth, label="true mean wait")
    lags.plot(memory.correlations, color=plots.BLUE)


def _read_memory(memory: Memory) -> str:
    return (
        f"The autocorrelation is {memory.correlations[1]:z.2f} at lag 1 and "
        f"{memory.correlations[50]:z.2f} at lag 50. These {len(memory.waits):,} waits seem to be "
        f"worth about {float(f'{memory.worth:.2g}'):,.0f} independent ones."
        + (
            " Some are above the top of the picture."
            if memory.waits[:SHOWN].max() > HIGHEST
            else ""
        )
    )


path_and_correlogram = Explorer(
    title="Waits from one run, and their correlogram",
    alt="Waits rise and fall slowly. Beside them, the autocorrelation falls with the lag.",
    controls=[
        Slider("load", "load", [0.3, 0.5, 0.6, 0.75, 0.85, 0.9, 0.95], 0.75),
        Slider("customers", "customers", [500, 2000, 10_000, 50_000, 200_000], 50_000),
        Menu("order", "order of the waits", ["as they came", "shuffled"], "as they came"),
    ],
    compute=_memory,
    stage=_stage_memory,
    draw=_draw_memory,
    reading=_read_memory,
    columns=2,
)


RUNS, LENGTH, HEAVY_LOAD = 250, 2000, 0.9
CUTS = np.arange(0, 1801, 100)


@dataclass(frozen=True)
class WarmUp:
    curve: Floats
    bias: Floats
    rms_error: Floats
    deleted: int
    truth: float


def _warm_up(rng: Generator, backlog: int, deleted: int, runs: int, window: int) -> WarmUp:
    queue = uniform_queue(HEAVY_LOAD, busy_until=backlog)
    waits = queue.run(LENGTH, runs=RUNS, rng=rng).delays
    hundreds = waits.reshape(RUNS, -1, 100).sum(axis=2)
    kept_totals = np.cumsum(hundreds[:, ::-1], axis=1)[:, ::-1][:, : len(CUTS)]
    errors = kept_totals / (LENGTH - CUTS) - queue.mean_delay
    curve = welch_average(waits[:runs], window)
    rms_error = np.sqrt(np.mean(errors**2, axis=0))
    return WarmUp(curve, errors.mean(axis=0), rms_error, deleted, queue.mean_delay)


def _stage_warm_up(welch: Axes, error: Axes) -> None:
    welch.set(xlim=(-40, LENGTH), ylim=(0, 85), xlabel="customer", ylabel="average wait (minutes)")
    welch.set_title("Welch's plot")
    error.set(xlim=(-40, 1840), ylim=(-1.5, 13), xlabel="customers deleted", ylabel="minutes")
    error.set_title(f"one run's mean, over {RUNS} runs")
    error.axhline(0, color=plots.GREY, linewidth=0.8)


def _draw_warm_up(welch: Axes, error: Axes, result: WarmUp) -> None:
    welch.plot(np.arange(1, len(result.curve) + 1), result.curve, color=plots.BLUE, linewidth=1.2)
    plots.truth(welch, y=result.truth)
    error.plot(CUTS, result.rms_error, "o-", color=plots.GREEN, markersize=3.5, label="rms error")
    error.plot(CUTS, result.bias, "x-", color=plots.RED, markersize=4.5, label="bias")
    for ax in (welch, error):
        ax.axvline(result.deleted, color=plots.ORANGE, linestyle=":", linewidth=2.2, label="cut")


def _read_warm_up(result: WarmUp) -> str:
    at = int(np.searchsorted(CUTS, result.deleted))
    return (
        f"With {result.deleted:,} of {LENGTH:,} customers deleted, a run's mean has a bias of "
        f"{result.bias[at]:+z.1f} minutes and an rms error of {result.rms_error[at]:.1f}. The "
        f"smallest error here, {result.rms_error.min():.1f}, comes from deleting "
        f"{CUTS[result.rms_error.argmin()]:,}."
    )


warm_up = Explorer(
    title="The warm-up, and the error after each cut",
    alt="The average wait falls from its start to the truth. The error falls, then rises, as more "
    "customers are deleted.",
    controls=[
        Slider("backlog", "backlog (minutes)", [0, 20, 40, 60, 80], 60),
        Slider("deleted", "customers deleted", CUTS.tolist(), 200),
        Slider("runs", "runs in Welch's plot", [1, 5, 20, 100, RUNS], 20),
        Slider("window", "window (each side)", [0, 10, 50, 200], 10),
    ],
    compute=_warm_up,
    stage=_stage_warm_up,
    draw=_draw_warm_up,
    reading=_read_warm_up,
    columns=2,
)


STUDIES = 200
SIZES = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]


@dataclass(frozen=True)
class Batching:
    coverage: Floats
    widths: Floats
    size: int
    customers: int


@lru_cache(maxsize=32)
def _every_size(seed: int, load: float, customers: int) -> tuple[Floats, Floats]:
    """Coverage and mean half-width over the truth. Cached: the batch size needs no new runs."""
    queue, rng = uniform_queue(load), np.random.default_rng(seed)
    at_once = 10  # studies; few enough to stay in the processor's cache
    errors, half_widths = np.empty(STUDIES), np.empty((len(SIZES), STUDIES))
    for first in range(0, STUDIES, at_once):
        waits = queue.run(customers, runs=at_once, rng=rng).delays
        means = waits.mean(axis=1)
        errors[first : first + at_once] = means - queue.mean_delay
        sums = np.cumsum(waits - means[:, np.newaxis], axis=1)
        for row, m in zip(half_widths, SIZES):
            k = customers // m
            deviations = np.diff(sums[:, m - 1 :: m], prepend=0) / m
            variances = np.einsum("ij,ij->i", deviations, deviations) / (k - 1)
            row[first : first + at_once] = critical_value(0.95, "t", k) * np.sqrt(variances / k)
    return np.mean(abs(errors) <= half_widths, axis=1), half_widths.mean(axis=1) / queue.mean_delay


def _batching(rng: Generator, size: int, load: float, customers: int) -> Batching:
    return Batching(*_every_size(int(rng.integers(2**32)), load, customers), size, customers)


def _stage_batching(held: Axes, width: Axes) -> None:
    for ax in (held, width):
        ax.set(xscale="log", xlim=(0.8, 1250), xlabel="batch size m (customers)")
        ax.set_xticks([1, 10, 100, 1000], labels=["1", "10", "100", "1,000"])
    held.set(ylim=(0, 1.03), ylabel=f"coverage in {STUDIES} studies")
    held.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    width.set(yscale="log", ylim=(0.007, 7), ylabel="mean half-width / truth")
    width.set_yticks([0.01, 0.1, 1], labels=["1%", "10%", "100%"])


def _draw_batching(held: Axes, width: Axes, result: Batching) -> None:
    at = SIZES.index(result.size)
    for ax, values in [(held, result.coverage), (width, result.widths)]:
        ax.plot(SIZES, values, "o-", color=plots.BLUE, markersize=4)
        ax.plot(result.size, values[at], "D", color=plots.ORANGE, markersize=8, label="chosen size")
    plots.truth(held, y=0.95, label="stated 95%")


def _read_batching(result: Batching) -> str:
    at = SIZES.index(result.size)
    return (
        f"With {result.customers // result.size:,} batches of {result.size:,}, "
        f"{result.coverage[at]:.0%} of {STUDIES} intervals hold the truth, and their mean "
        f"half-width is {result.widths[at]:.0%} of it."
    )


batch_size = Explorer(
    title="Coverage and width for each batch size",
    alt="Coverage climbs towards 95% as batches grow. The width grows too, sharply at the end.",
    controls=[
        Slider("size", "batch size", SIZES, 100),
        Slider("load", "load", [0.3, 0.5, 0.75, 0.9, 0.95], 0.75),
        Slider("customers", "customers in the run", [2000, 4000, 10_000, 20_000], 2000),
    ],
    compute=_batching,
    stage=_stage_batching,
    draw=_draw_batching,
    reading=_read_batching,
    columns=2,
)
