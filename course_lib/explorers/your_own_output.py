"""The explorers of chapter 14."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..analysis.display import Analysis
from ..analysis.estimates import LONG_RUN
from ..analysis.kinds import analyze_values
from ..analysis.wording import limits
from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.correlation import autocorrelation
from ..methods.means import critical_value
from ..models.autoregressive import AR1

STUDIES = 50
MEMORY = [0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97]
Limits = tuple[Floats, Floats]


def _limits(units: Floats) -> Limits:
    """The 95% t interval from each row."""
    n = units.shape[1]
    half_widths = critical_value(0.95, "t", n) * units.std(axis=1, ddof=1) / np.sqrt(n)
    return units.mean(axis=1) - half_widths, units.mean(axis=1) + half_widths


def _both_ways(rng: Generator, runs: int, rows: int, memory: float) -> tuple[Limits, Limits]:
    values = AR1(memory).run(rows, runs=STUDIES * runs, rng=rng).reshape(STUDIES, runs, rows)
    return _limits(values.reshape(STUDIES, -1)), _limits(values.mean(axis=2))


def _stage_both(by_row: Axes, by_run: Axes) -> None:
    for ax, title in [(by_row, "every row as a run"), (by_run, "one number from each run")]:
        ax.set(xlim=(0, STUDIES + 1), ylim=(-1, 1), xlabel="study", title=title)
    by_row.set_ylabel("95% interval for the mean")


def _draw_both(by_row: Axes, by_run: Axes, both: tuple[Limits, Limits]) -> None:
    for ax, (lows, highs) in zip((by_row, by_run), both):
        plots.intervals(ax, lows, highs, 0)
        for line in ax.lines:  # the usual crosses would cover these short intervals
            line.set_markersize(min(line.get_markersize(), 4))
        plots.truth(ax, y=0)


def _read_both(both: tuple[Limits, Limits]) -> str:
    misses = [np.sum((lows > 0) | (highs < 0)) for lows, highs in both]
    widths = [np.mean(highs - lows) for lows, highs in both]
    return (
        f"Counting rows, {misses[0]} of {STUDIES} intervals miss (mean width {widths[0]:.2f}). "
        f"Counting runs, {misses[1]} miss (mean width {widths[1]:.2f})."
    )


rows_or_runs = Explorer(
    title="The same studies, counting rows and counting runs",
    alt="Fifty studies analysed twice. Counting rows, many intervals miss; counting runs, few do.",
    controls=[
        Slider("runs", "runs in a study", [3, 5, 10, 20, 40], 5),
        Slider("rows", "rows in a run", [10, 30, 100, 300, 1000], 100),
        Slider("memory", "lag-1 correlation", MEMORY, 0.9),
    ],
    compute=_both_ways,
    stage=_stage_both,
    draw=_draw_both,
    reading=_read_both,
    columns=2,
)


@dataclass(frozen=True)
class Guess:
    values: Floats
    result: Analysis


def _guess(rng: Generator, rows: int, memory: float, order: str) -> Guess:
    values = AR1(memory).run(rows, rng=rng)
    if order != "as simulated":
        values = np.sort(values) if order == "sorted" else rng.permutation(values)
    return Guess(values, analyze_values(values))


def _stage_guess(path: Axes, pairs: Axes) -> None:
    path.set(xlim=(0, 100), ylim=(-4, 4), xlabel="place in the file (%)", ylabel="value")
    pairs.set(xlim=(-4, 4), ylim=(-4, 4), xlabel="value in one row", ylabel="value in the next")


def _draw_guess(path: Axes, pairs: Axes, guess: Guess) -> None:
    values = guess.values
    path.plot(np.linspace(0, 100, len(values)), values, color=plots.BLUE, linewidth=0.7)
    plots.truth(path, y=0, label="true mean")
    pairs.plot(values[:-1], values[1:], ".", color=plots.BLUE, markersize=4)


def _read_guess(guess: Guess) -> str:
    result = guess.result
    kind = "one long run" if result.kind == LONG_RUN else "independent runs"
    return (
        f"r₁ = {autocorrelation(guess.values, 1)[1]:.2f}. Taken as {kind}. The interval, "
        f"{limits(result.interval())}, {'holds' if 0 in result.interval() else 'misses'} the "
        f"truth, and comes with {'a' if result.warnings else 'no'} warning."
    )


guess_the_kind = Explorer(
    title="With no labels, only the order of the rows can show correlation",
    alt="A series in file order, beside each value plotted against the next. With correlation, "
    "the points lie along a rising line.",
    controls=[
        Slider("rows", "rows in the file", [20, 50, 100, 300, 1000], 300),
        Slider("memory", "lag-1 correlation", MEMORY, 0.7),
        Menu("order", "order of rows", ["as simulated", "shuffled", "sorted"], "as simulated"),
    ],
    compute=_guess,
    stage=_stage_guess,
    draw=_draw_guess,
    reading=_read_guess,
    columns=2,
)
