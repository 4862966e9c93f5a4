"""The explorers of chapter 10."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import KINDS, Floats
from ..methods.inputs.fitting import fit
from ..models import toll_booth

TOLL = fit(toll_booth.service_times(), "gamma")
STARTS = {
    "shape 2, scale 1": (2, 1),
    "shape 18, scale 1.2": (18, 1.2),
    "shape 3, scale 0.2": (3, 0.2),
}
MOST_STEPS = 50


def _drop(shape: Any, scale: Any) -> Floats:
    """How far the log-likelihood of the toll times is below its peak."""
    terms = TOLL.family.log_density(TOLL.data, np.expand_dims(shape, -1), np.expand_dims(scale, -1))
    return TOLL.log_likelihood - terms.sum(axis=-1)


def _log_likelihood(corner: Floats) -> float:
    """Measured from its maximum, which makes no difference to the search."""
    return -float(_drop(*corner)) if corner.min() > 0 else -np.inf


def _step(height: Callable[[Floats], float], corners: list[Floats]) -> tuple[list[Floats], str]:
    """One step of Nelder–Mead on a triangle whose corners are in order, best first."""
    best, middle, worst = corners
    centre = (best + middle) / 2
    reflected, expanded = 2 * centre - worst, 3 * centre - 2 * worst
    if height(expanded) > height(reflected) > height(best):
        return [best, middle, expanded], "an expansion"
    if height(reflected) > height(middle):
        return [best, middle, reflected], "a reflection"
    better = max(reflected, worst, key=height)
    if height((centre + better) / 2) > height(better):
        return [best, middle, (centre + better) / 2], "a contraction"
    return [best, centre, (best + worst) / 2], "a shrink"


@dataclass(frozen=True)
class Search:
    triangles: Floats  # step, corner (best first), parameter
    drops: Floats
    move: str


def _search(rng: Generator, steps: int, start: str) -> Search:
    corners = list(np.array(STARTS[start]) + [[0, 0], [2, 0], [0, 0.2]])
    triangles, move = [sorted(corners, key=_log_likelihood, reverse=True)], ""
    for _ in range(steps):
        corners, move = _step(_log_likelihood, triangles[-1])
        triangles.append(sorted(corners, key=_log_likelihood, reverse=True))
    path = np.array(triangles)
    return Search(path, _drop(*path[:, 0].T), move)


def _stage_search(surface: Axes, progress: Axes) -> None:
    shapes, scales = np.meshgrid(np.linspace(0.3, 24, 130), np.linspace(0.03, 1.8, 130))
    levels = [0.5, 3, 15, 60, 250]
    lines = surface.contour(
        shapes, scales, _drop(shapes, scales), levels, colors=plots.GREY, linewidths=0.7
    )
    surface.clabel(lines, levels[2:], fmt="−%g", fontsize=8)
    surface.plot(*TOLL.parameters, "+", color=plots.BLACK, markersize=11, zorder=6, label="maximum")
    surface.set(xlim=(0, 24), ylim=(0, 1.8), xlabel="shape α", ylabel="scale β (seconds)")
    progress.set(xlim=(-1, MOST_STEPS + 1), xlabel="step", yscale="log", ylim=(1e-7, 1e3))
    progress.set(ylabel="maximum L − best L so far")


def _draw_search(surface: Axes, progress: Axes, search: Search) -> None:
    closed = search.triangles[:, [0, 1, 2, 0]]
    gaps = np.full((len(closed), 1, 2), np.nan)
    earlier = np.concatenate([closed, gaps], axis=1).reshape(-1, 2)
    surface.plot(*earlier.T, color=plots.BLUE, linewidth=0.9, label="earlier triangles")
    surface.plot(*closed[-1].T, "o-", color=plots.ORANGE, markersize=4, label="latest triangle")
    drops = np.maximum(search.drops, 2e-7)
    progress.plot(drops, color=plots.BLUE)
    progress.plot(len(drops) - 1, drops[-1], "o", color=plots.ORANGE)


def _read_search(search: Search) -> str:
    shape, scale = search.triangles[-1, 0]
    when = f"Step {len(search.drops) - 1} was {search.move}." if search.move else "No steps yet."
    return (
        f"{when} The best corner has shape {shape:.2f} and scale {scale:.3f} (a mean of "
        f"{shape * scale:.2f} s), and its L is {search.drops[-1]:.2g} below the maximum."
    )


simplex_steps = Explorer(
    title="The Nelder–Mead search for the maximum of the log-likelihood",
    alt="Contours of the log-likelihood, and a series of triangles that approaches its maximum.",
    controls=[
        Slider("steps", "steps", range(MOST_STEPS + 1), 12),
        Menu("start", "start at", list(STARTS), "shape 2, scale 1"),
    ],
    compute=_search,
    stage=_stage_search,
    draw=_draw_search,
    reading=_read_search,
    columns=2,
    random=False,
)


RESAMPLES = 999
METHODS = ("delta method", "nonparametric bootstrap", "parametric bootstrap")
# The range of arrival rates, and the range of waits that the picture shows.
TRAFFIC = {"light to moderate": ((0, 0.1), (0, 8)), "heavy": ((0.12, 0.165), (-50, 170))}


@dataclass(frozen=True)
class Bands:
    rates: Floats
    estimate: Floats
    limits: list[Floats]  # for each method, a row of lows and a row of highs
    unstable: list[int]  # for each bootstrap, at the highest rate


def _bands(rng: Generator, n: int, traffic: str, confidence: float) -> Bands:
    rates = np.linspace(*TRAFFIC[traffic][0], 36)
    model = fit(toll_booth.service_times(rng, n), "gamma")
    # From a small sample, the ends of a delta interval can stand for a negative shape or scale.
    delta = model.band(lambda p: toll_booth.mean_wait(rates, *abs(p)), confidence)
    limits, unstable = [np.array([delta.low, delta.high])], []
    rank = round((RESAMPLES + 1) * (1 - confidence) / 2)
    for kind in KINDS:
        refits = model.bootstrap(kind, resamples=RESAMPLES, rng=rng).parameters
        waits = np.sort(toll_booth.mean_wait(rates[:, None], *refits.T))
        limits.append(waits[:, [rank - 1, -rank]].T)
        unstable.append(int(np.isinf(waits[-1]).sum()))
    return Bands(rates, delta.estimate, limits, unstable)


def _stage_bands(left: Axes, middle: Axes, right: Axes, traffic: str) -> None:
    rates, waits = TRAFFIC[traffic]
    for ax, method in zip((left, middle, right), METHODS):
        ax.set(title=method, xlim=rates, ylim=waits, xlabel="arrivals per second, λ")
        ax.locator_params(axis="x", nbins=3)
        ax.axhline(0, color=plots.GREY, linewidth=0.6)
    left.set(ylabel="mean wait (seconds)")


def _draw_bands(left: Axes, middle: Axes, right: Axes, bands: Bands) -> None:
    rates, far = bands.rates, 1e4  # an infinite limit is drawn far outside the picture
    for ax, limits in zip((left, middle, right), bands.limits):
        low, high = np.clip(limits, -far, far)
        outline = np.r_[rates, rates[::-1]], np.r_[low, high[::-1]]
        ax.fill(*outline, color=plots.SKY, alpha=0.5, linewidth=0, label="band")
        ax.plot(rates, np.minimum(bands.estimate, far), color=plots.BLUE, label="from the fit")
        plots.truth(ax, rates, toll_booth.mean_wait(rates))


def _read_bands(bands: Bands) -> str:
    spans = [
        f"{limits[0, -1]:.1f} to {limits[1, -1]:.1f}".replace("inf", "∞").replace("-", "−")
        for limits in bands.limits
    ]
    return (
        f"At λ = {bands.rates[-1]:g} the truth is {toll_booth.mean_wait(bands.rates[-1]):.1f} s. "
        f"From left to right the bands give {spans[0]}, {spans[1]} and {spans[2]}. The queue is "
        f"unstable in {bands.unstable[0]} of the {RESAMPLES} nonparametric refits, and in "
        f"{bands.unstable[1]} of the parametric ones."
    )


three_bands = Explorer(
    title="Input uncertainty in the mean wait grows with the arrival rate",
    alt="Three similar bands around a curve of mean wait. Each widens as the arrival rate rises.",
    controls=[
        Slider("n", "vehicles timed", [12, 24, 47, 94, 188, 376, 752], 47),
        Menu("traffic", "traffic", list(TRAFFIC), "light to moderate"),
        Slider("confidence", "confidence level", [0.8, 0.9, 0.95, 0.99], 0.95),
    ],
    compute=_bands,
    stage=_stage_bands,
    draw=_draw_bands,
    reading=_read_bands,
    columns=3,
)
