"""The explorers of chapter 04. Each applies its rule to a whole array of runs at once."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from numpy.typing import NDArray

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.proportions import proportion_limits
from ..models.shop import Shop

Z = 1.96
SHOP = Shop()
TRUE_MINUTES = 60 * SHOP.mean_overtime
DAYS = 4000  # the strictest setting needs about 3,000
MULTIPLES = {"standard error": 1, "half-width": Z, "full width": 2 * Z}


def _first(met: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where each row first meets its rule, or its end if it never does."""
    return np.where(met.any(axis=-1), met.argmax(axis=-1), met.shape[-1] - 1)


@dataclass(frozen=True)
class Approach:
    """One study from its second day until it stops."""

    n: NDArray[np.int64]
    means: Floats
    std_errors: Floats
    rule: str
    target: float


def _approach(rng: Generator, rule: str, target: float, least: int) -> Approach:
    minutes = 60 * SHOP.days(DAYS, rng).overtime
    n = np.arange(2, DAYS + 1)
    means = minutes.cumsum() / np.arange(1, DAYS + 1)
    v = np.cumsum((n - 1) / n * (minutes[1:] - means[:-1]) ** 2)
    std_errors = np.sqrt(v / (n - 1) / n)
    end = _first((n >= least) & (MULTIPLES[rule] * std_errors < target)) + 1
    return Approach(n[:end], means[1:][:end], std_errors[:end], rule, target)


def _stage_approach(left: Axes, right: Axes, rule: str) -> None:
    left.set(ylim=(-2, 60), ylabel="mean overtime (minutes)")
    right.set(yscale="log", ylim=(1, 100), ylabel=f"{rule} (minutes)")
    right.set_yticks([1, 3, 10, 30, 100], labels=["1", "3", "10", "30", "100"])
    for ax in (left, right):
        ax.set(xscale="log", xlim=(1.7, DAYS), xlabel="days simulated")
        ax.set_xticks([2, 10, 100, 1000], labels=["2", "10", "100", "1,000"])
        ax.minorticks_off()
    plots.truth(left, y=TRUE_MINUTES)


def _draw_approach(left: Axes, right: Axes, study: Approach) -> None:
    n, means, reach = study.n, study.means, Z * study.std_errors
    band = np.append(n, n[::-1]), np.append(means - reach, (means + reach)[::-1])
    left.fill(*band, color=plots.SKY, alpha=0.4, linewidth=0, label="± 1.96 standard errors")
    # An error below the foot of the axis, as when S is 0, is drawn at the foot.
    errors = np.maximum(MULTIPLES[study.rule] * study.std_errors, 1.05)
    right.axhline(study.target, color=plots.GREEN, linestyle=":", label="target")
    for ax, path in [(left, means), (right, errors)]:
        ax.plot(n, path, color=plots.BLUE, linewidth=1.3)
        ax.plot(n[-1], path[-1], "D", color=plots.ORANGE, markersize=8, label="stop")


def _read_approach(study: Approach) -> str:
    forecast = (MULTIPLES[study.rule] * 60 * SHOP.std_overtime / study.target) ** 2
    return (
        f"It stops after {study.n[-1]:,} days and reports {study.means[-1]:.1f} ± "
        f"{Z * study.std_errors[-1]:.1f} minutes. The truth is {TRUE_MINUTES:.1f}. With the true "
        f"σ, the formula gives {np.ceil(forecast):,.0f} days."
    )


closing_in = Explorer(
    title="One study, from its second day until it meets the target",
    alt="A running mean in a narrowing band, and its half-width falling to the target.",
    controls=[
        Menu("rule", "kind of target", list(MULTIPLES), "half-width"),
        Slider("target", "target (minutes)", [2, 3, 4, 6, 8, 12, 16], 4),
        Slider("least", "minimum runs", [2, 5, 10, 30, 100], 100),
    ],
    compute=_approach,
    stage=_stage_approach,
    draw=_draw_approach,
    reading=_read_approach,
    columns=2,
)


STUDIES = 100
RULES = ["textbook", "add two and two", "library"]


@dataclass(frozen=True)
class Stops:
    """Where each study stopped, with its limits as multiples of the true p."""

    n: NDArray[np.int64]
    hits: NDArray[np.int64]
    lows: Floats
    highs: Floats


def _limits(hits: NDArray[np.int64], n: NDArray[np.int64], rule: str) -> tuple[Floats, Floats]:
    if rule == "library":
        return proportion_limits(hits, n)
    extra = 2 if rule == "add two and two" else 0
    share = (hits + extra) / (n + 2 * extra)
    half_width = Z * np.sqrt(share * (1 - share) / (n + 2 * extra))
    return share - half_width, share + half_width


def _stops(rng: Generator, p: float, least: int, rule: str) -> Stops:
    longest = max(least, round(32 / p))  # twice what a half-width of p/2 calls for
    hits = (rng.random((longest, STUDIES)) < p).cumsum(axis=0).T[:, least - 1 :]
    n = np.arange(least, longest + 1)
    lows, highs = _limits(hits, n, rule)
    met = highs - lows < p
    if rule == "library":
        met &= hits > 0
    end = _first(met)
    at_end = np.arange(STUDIES), end
    return Stops(n[end], hits[at_end], lows[at_end] / p, highs[at_end] / p)


def _stage_stops(ax: Axes) -> None:
    ax.set(xlim=(0, STUDIES + 1), ylim=(-0.2, 2.3), xlabel="study", ylabel="estimate ÷ true p")


def _draw_stops(ax: Axes, stops: Stops) -> None:
    plots.intervals(ax, stops.lows, stops.highs, 1)
    plots.truth(ax, y=1)


def _read_stops(stops: Stops) -> str:
    right = np.sum((stops.lows <= 1) & (stops.highs >= 1))
    return (
        f"{right} of {STUDIES} intervals hold the truth. The event never happened in "
        f"{np.sum(stops.hits == 0)} of the studies. A study made {stops.n.mean():,.0f} runs on "
        "average."
    )


rare_event_trap = Explorer(
    title="A hundred studies of a rare event, each stopped by the rule",
    alt="A hundred intervals. With the textbook rule, many are only a cross at exactly 0.",
    controls=[
        Slider("p", "true p", [0.002, 0.005, 0.01, 0.02, 0.05, 0.1], 0.01),
        Slider("least", "minimum runs", [30, 100, 200, 500, 1000], 100),
        Menu("rule", "rule", RULES, "textbook"),
    ],
    compute=_stops,
    stage=_stage_stops,
    draw=_draw_stops,
    reading=_read_stops,
)
