"""The explorers of chapter 13."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.random import Generator
from numpy.typing import NDArray

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.inputs.likelihood import Band
from ..methods.metamodels.curves import Metamodel, fit_metamodel
from ..methods.metamodels.screening import CP_THRESHOLD, orthogonal_design, screen
from ..models.factor_cost import FactorCost
from ..models.queue_length import CURVE_START, QueueLength, queue_curve

QUEUE = QueueLength(ticks=5000)
LOADS, GRID = np.linspace(0.1, 0.8, 8), np.linspace(0.1, 0.8, 36)
TRUTH = QUEUE.exact_mean(GRID)


def _constant_sd(load: Floats, a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    return a * load / (1 - b * load), c


def _parabola(load: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    return a * load + b * load**2, queue_curve(load, a, b, c, d)[1]


CURVES: dict[str, Any] = {
    "the lesson's": (queue_curve, CURVE_START),
    "with a constant sd": (_constant_sd, (1, 0.9, 0.3)),
    "with a parabola as mean": (_parabola, (1, 3, 0.05, 2)),
}
BANDS: dict[str, dict[str, Any]] = {
    "asymptotic": {"method": "asymptotic"},
    "percentile": {"method": "percentile"},
    "bootstrap-t": {},
    "simultaneous bootstrap-t": {"simultaneous": True},
}


@dataclass(frozen=True)
class Fitted:
    model: Metamodel
    band: Band

    @property
    def misses(self) -> NDArray[np.bool_]:
        return (self.band.high < TRUTH) | (self.band.low > TRUTH)


def _fit(rng: Generator, n: int, curve: str, band: str) -> Fitted:
    loads = np.tile(LOADS, n)  # a round of every load at a time, so that a larger n only adds runs
    model = fit_metamodel(loads, QUEUE.run(rng, loads), *CURVES[curve])
    return Fitted(model, model.band(GRID, resamples=199, rng=rng, **BANDS[band]))


def _stage_fit(whole: Axes, close: Axes) -> None:
    whole.set(xlim=(0.07, 0.83), ylim=(0, 6.5), xlabel="load", ylabel="mean number in the system")
    close.set(xlim=(0.07, 0.83), ylim=(-0.5, 0.5), xlabel="load", ylabel="distance from the truth")
    whole.set_title("runs, fit and 95% band")
    close.set_title("the same band, relative to the truth")
    close.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_fit(whole: Axes, close: Axes, fitted: Fitted) -> None:
    band = fitted.band
    curves = np.array([band.estimate, band.low, band.high])
    whole.plot(fitted.model.x, fitted.model.y, "o", color=plots.GREY, markersize=3, label="runs")
    for ax, (middle, low, high) in [(whole, curves), (close, curves / TRUTH - 1)]:
        outline = np.r_[GRID, GRID[::-1]], np.r_[low, high[::-1]]
        ax.fill(*outline, color=plots.SKY, alpha=0.5, linewidth=0, label="band")
        ax.plot(GRID, middle, color=plots.BLUE, label="fit")
    plots.truth(whole, GRID, TRUTH)
    plots.truth(close, y=0)
    missed = GRID[fitted.misses]
    close.plot(missed, 0 * missed, "X", color=plots.RED, zorder=6, label="band misses")


def _read_fit(fitted: Fitted) -> str:
    misses, top = fitted.misses.sum(), fitted.band[-1]
    verdict = f"misses the truth at {misses} of" if misses else "holds the truth at all"
    warnings = "".join(f" Warning: {warning}" for warning in fitted.band[1].warnings)
    return (
        f"The band {verdict} {len(GRID)} loads. At load 0.8 it goes from {top.low:.2f} to "
        f"{top.high:.2f}, and the truth is {TRUTH[-1]:.0f}.{warnings}"
    )


fit_and_bands = Explorer(
    title="A fitted metamodel and its confidence band",
    alt="Runs and a fitted curve against load, and the band around it relative to the truth.",
    controls=[
        Slider("n", "runs at each load", [2, 3, 5, 10, 20], 3),
        Menu("band", "band", list(BANDS), "bootstrap-t"),
        Menu("curve", "metamodel", list(CURVES), "the lesson's"),
    ],
    compute=_fit,
    stage=_stage_fit,
    draw=_draw_fit,
    reading=_read_fit,
    columns=2,
)


SIZES = {"15 in 32 runs": 15, "92 in 128 runs": 92}
RULES = {"Cp: |t| > √2": CP_THRESHOLD, "|t| > 2": 2.0, "|t| > 3.5": 3.5}
_design = cache(orthogonal_design)


@dataclass(frozen=True)
class Selection:
    shares: Floats
    chances: Floats
    active: NDArray[np.bool_]
    kept: NDArray[np.bool_]


def _select(rng: Generator, noise: float, size: str, rule: str) -> Selection:
    model, design = FactorCost(SIZES[size], noise), _design(SIZES[size])
    result = screen(design, model.run(rng, design), threshold=RULES[rule])
    chances = model.exact_selection(len(design), RULES[rule])
    return Selection(result.frequencies(499, rng=rng), chances, model.active, result.kept)


def _stage_selection(ax: Axes, size: str) -> None:
    ax.set(xlim=(0, SIZES[size] + 1), ylim=(-0.03, 1.05))
    ax.set(xlabel="factor", ylabel="selection frequency")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _draw_selection(ax: Axes, selection: Selection) -> None:
    numbers, active = np.arange(1, len(selection.shares) + 1), selection.active
    for which, marker, size, colour, label in [
        (active, "D", 7, plots.BLUE, "active"),
        (~active & ~selection.kept, "o", 4, plots.GREY, "inactive, dropped"),
        (~active & selection.kept, "X", 7, plots.RED, "inactive, but kept"),
    ]:
        ax.plot(numbers[which], selection.shares[which], marker, ms=size, color=colour, label=label)
    plots.truth(ax, y=selection.chances[~active][0], label="true rate for an inactive factor")


def _read_selection(selection: Selection) -> str:
    active, kept = selection.active, selection.kept
    return (
        f"The study keeps {kept[active].sum()} of the {active.sum()} active factors, and "
        f"{kept[~active].sum()} of the {np.sum(~active)} inactive ones. The highest frequency of "
        f"an inactive factor is {selection.shares[~active].max():.0%}. The lowest frequency of an "
        f"active factor is {selection.shares[active].min():.0%}."
    )


selection_frequencies = Explorer(
    title="How often the bootstrap keeps each factor",
    alt="The share of resamples that keep each of 92 factors. It is high for some inactive ones.",
    controls=[
        Slider("noise", "sd of the noise", [1, 2, 5, 10, 20, 40, 80], 10),
        Menu("size", "factors", list(SIZES), "92 in 128 runs"),
        Menu("rule", "keep when", list(RULES), "Cp: |t| > √2"),
    ],
    compute=_select,
    stage=_stage_selection,
    draw=_draw_selection,
    reading=_read_selection,
)
