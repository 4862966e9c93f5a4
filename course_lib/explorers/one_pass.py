"""The explorers of chapter 02."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from numpy.typing import NDArray

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats

POWERS = np.arange(17)
SAMPLES = 25


def _two_passes(values: NDArray[Any]) -> NDArray[Any]:
    return ((values - values.mean(axis=0)) ** 2).sum(axis=0) / (len(values) - 1)


def _sums_of_squares(values: NDArray[Any]) -> NDArray[Any]:
    n = len(values)
    return ((values**2).sum(axis=0) - n * values.mean(axis=0) ** 2) / (n - 1)


def _welford(values: NDArray[Any]) -> NDArray[Any]:
    mean, v = np.zeros_like(values[:2])
    for n, x in enumerate(values, start=1):
        gap = x - mean
        mean += gap / n
        v += gap * (x - mean)
    return v / (len(values) - 1)


ALGORITHMS = {
    "two passes": (_two_passes, "s-", plots.ORANGE, 7),
    "Welford": (_welford, "o-", plots.BLUE, 4),
    "sums of squares": (_sums_of_squares, "X-", plots.RED, 6),
}


@dataclass(frozen=True)
class Accuracy:
    digits: dict[str, Floats]  # at each offset, the median over the samples
    first_sample: dict[str, float]  # its variance at the chosen offset
    truth: float
    power: int


def _accuracy(rng: Generator, power: int, precision: str, n: int) -> Accuracy:
    noise = rng.standard_normal((n, SAMPLES, 1))
    truths = noise.var(axis=0, ddof=1)
    values = (noise + 10.0**POWERS).astype(precision)
    digits, first_sample = {}, {}
    for name, (algorithm, *_) in ALGORITHMS.items():
        variances = algorithm(values)
        errors = np.clip(abs(variances - truths) / truths, 1e-16, 1)
        digits[name] = np.median(-np.log10(errors), axis=0)
        first_sample[name] = float(variances[0, power])
    return Accuracy(digits, first_sample, float(truths[0, 0]), power)


def _stage_accuracy(ax: Axes) -> None:
    ax.set(xlim=(-0.4, 16.4), ylim=(-0.6, 16.8), yticks=range(0, 17, 4))
    ax.set(xlabel="offset added to data with sd 1", ylabel="correct digits in the variance")
    ax.set_xticks(POWERS[::2], labels=[f"$10^{{{power}}}$" for power in POWERS[::2]])


def _draw_accuracy(ax: Axes, accuracy: Accuracy) -> None:
    for name, (_, style, colour, size) in ALGORITHMS.items():
        ax.plot(POWERS, accuracy.digits[name], style, color=colour, markersize=size, label=name)
    ax.axvline(accuracy.power, color=plots.GREY, linestyle=":", label="chosen offset")


def _read_accuracy(accuracy: Accuracy) -> str:
    results = ", ".join(f"{name} {value:.4g}" for name, value in accuracy.first_sample.items())
    return (
        f"The first of the {SAMPLES} samples has variance {accuracy.truth:.4g}. With an offset "
        f"of 1e{accuracy.power}, the algorithms give: {results}."
    )


digits_lost = Explorer(
    title="Correct digits of the variance, for three algorithms",
    alt="Correct digits fall as the offset grows, twice as steeply for sums of squares.",
    controls=[
        Slider("power", "zeros in the offset", POWERS.tolist(), 8),
        Menu("precision", "precision", ["float64", "float32"], "float64"),
        Slider("n", "values in a sample", [10, 30, 100, 300, 1000], 100),
    ],
    compute=_accuracy,
    stage=_stage_accuracy,
    draw=_draw_accuracy,
    reading=_read_accuracy,
)


@dataclass(frozen=True)
class Source:
    """A way to turn uniforms into draws, with their exact mean and sd."""

    from_uniforms: Callable[[Floats], Floats]
    mean: float
    sd: float


SOURCES = {
    "uniform on (0, 1)": Source(lambda u: u, 1 / 2, (1 / 12) ** 0.5),
    "equilikely, 1 to 6": Source(lambda u: 1 + np.floor(6 * u), 7 / 2, (35 / 12) ** 0.5),
    "exponential, mean 3": Source(lambda u: -3 * np.log1p(-u), 3, 3),
    "geometric, p = 0.8": Source(
        lambda u: np.floor(np.log1p(-u) / np.log(0.8)), 0.8 / 0.2, 0.8**0.5 / 0.2
    ),
}
LONGEST = 10_000
# Every n at first, then ever fewer: more would not show on a logarithmic axis.
SHOWN = np.unique(np.geomspace(1, LONGEST, 321).round().astype(int))


@dataclass(frozen=True)
class Streams:
    means: Floats  # one row for each n, one column for each stream
    sds: Floats
    source: Source


def _streams(rng: Generator, source: str, n: int, streams: int) -> Streams:
    values = SOURCES[source].from_uniforms(rng.random((streams, LONGEST))[:, :n].T)
    counts = np.arange(1, n + 1)[:, None]
    means = values.cumsum(axis=0) / counts
    growth = (values[1:] - means[:-1]) * (values[1:] - means[1:])
    v = np.vstack([np.zeros(streams), growth.cumsum(axis=0)])
    return Streams(means, np.sqrt(v / counts), SOURCES[source])


def _mark_tens(ax: Axes, first: int) -> None:
    tens = [10**power for power in range(5) if 10**power >= first]
    ax.set_xticks(tens, labels=[f"{ten:,}" for ten in tens])
    ax.minorticks_off()


def _stage_streams(left: Axes, right: Axes, source: str) -> None:
    mean, sd = SOURCES[source].mean, SOURCES[source].sd
    left.set(ylim=(max(0, mean - 1.8 * sd), mean + 1.8 * sd), ylabel="running mean")
    right.set(ylim=(0, 2 * sd), ylabel="running sd, s")
    for ax, truth in [(left, mean), (right, sd)]:
        ax.set(xscale="log", xlim=(1, LONGEST), xlabel="values so far")
        _mark_tens(ax, first=1)
        plots.truth(ax, y=truth)


def _draw_streams(left: Axes, right: Axes, streams: Streams) -> None:
    n = np.append(SHOWN[len(streams.means) > SHOWN], len(streams.means))
    for ax, paths in [(left, streams.means[n - 1]), (right, streams.sds[n - 1])]:
        others = np.vstack([paths[:, 1:], np.full(paths.shape[1] - 1, np.nan)]).T
        at = np.tile(np.append(n, np.nan), len(others))
        ax.plot(at, others.ravel(), color=plots.GREY, linewidth=0.6, label="other streams")
        ax.plot(n, paths[:, 0], color=plots.BLUE, label="first stream")


def _read_streams(streams: Streams) -> str:
    source, means = streams.source, streams.means[:, 0]
    away = np.mean(np.diff(abs(means - source.mean)) > 0)
    return (
        f"After {len(means):,} values the first stream has mean {means[-1]:.3f} (truth "
        f"{source.mean:.3f}) and sd {streams.sds[-1, 0]:.3f} (truth {source.sd:.3f}). Of its "
        f"values, {away:.0%} moved the mean further from the truth."
    )


running_statistics = Explorer(
    title="The running mean and sd of several streams",
    alt="A running mean and a running sd vary around their true values, less and less.",
    controls=[
        Menu("source", "distribution", list(SOURCES), "exponential, mean 3"),
        Slider("n", "values", [10, 30, 100, 300, 1000, 3000, LONGEST], 1000),
        Slider("streams", "streams", [1, 2, 5, 10, 20], 5),
    ],
    compute=_streams,
    stage=_stage_streams,
    draw=_draw_streams,
    reading=_read_streams,
    columns=2,
)


GLIMPSE = 40  # minutes of the path that are drawn


@dataclass(frozen=True)
class Path:
    levels: Floats
    ends: Floats  # when each level gives way to the next
    truth: float

    def until(self, minutes: float) -> "Path":
        steps = np.searchsorted(self.ends, minutes) + 1
        return Path(self.levels[:steps], np.minimum(self.ends[:steps], minutes), self.truth)

    @property
    def over_time(self) -> Floats:
        return np.cumsum(self.levels * np.diff(self.ends, prepend=0)) / self.ends

    @property
    def over_events(self) -> Floats:
        return np.cumsum(self.levels) / np.arange(1, len(self.levels) + 1)


def _path(rng: Generator, arrival_rate: float, minutes: int) -> Path:
    """The number at a counter whose services take one minute on average."""
    # A clock ticks at the sum of the two rates, and each tick is an arrival or the end of a
    # service. The second kind changes nothing when nobody is there, and is dropped.
    ticks = 2 * LONGEST
    times = rng.exponential(1 / (arrival_rate + 1), ticks).cumsum()
    walk = np.where(rng.random(ticks) < arrival_rate / (arrival_rate + 1), 1, -1).cumsum()
    levels = np.append(0.0, walk - np.minimum.accumulate(np.minimum(walk, 0)))
    changes = np.diff(levels) != 0
    truth = arrival_rate / (1 - arrival_rate)
    return Path(levels[:-1][changes], times[changes], truth).until(minutes)


def _stage_path(left: Axes, right: Axes) -> None:
    left.set(xlim=(0, GLIMPSE), ylim=(-0.2, 8), xlabel="minutes", ylabel="people at the counter")
    left.set_title(f"the first {GLIMPSE} minutes")
    right.set(xscale="log", xlim=(10, LONGEST), ylim=(0, 4), xlabel="minutes")
    right.set(ylabel="average so far (people)", title="the whole run")
    _mark_tens(right, first=10)


def _draw_path(left: Axes, right: Axes, path: Path) -> None:
    start = path.until(GLIMPSE)
    corners = np.repeat(np.append(0, start.ends), 2), np.pad(np.repeat(start.levels, 2), 1)
    left.fill(*corners, color=plots.GREY, alpha=0.5, linewidth=0, label="path")
    shown = np.unique(np.geomspace(1, len(path.ends), 400).round().astype(int)) - 1
    for early, whole, style, colour, label in [
        (start.over_time, path.over_time, "-", plots.BLUE, "time average"),
        (start.over_events, path.over_events, ":", plots.RED, "average over events"),
    ]:
        left.axhline(early[-1], linestyle=style, color=colour, label=label)
        right.plot(path.ends[shown], whole[shown], style, color=colour)
    plots.truth(right, y=path.truth)


def _read_path(path: Path) -> str:
    return (
        f"Over {path.ends[-1]:,.0f} minutes the time average is {path.over_time[-1]:.2f} people "
        f"and the average over events is {path.over_events[-1]:.2f}. The truth is {path.truth:.2f}."
    )


step_path = Explorer(
    title="Two ways to average the number of people at a counter",
    alt="A step path with two averages. Only the one weighted by time approaches the truth.",
    controls=[
        Slider("arrival_rate", "arrivals per minute", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7], 0.5),
        Slider("minutes", "minutes simulated", [GLIMPSE, 100, 300, 1000, 3000, LONGEST], 1000),
    ],
    compute=_path,
    stage=_stage_path,
    draw=_draw_path,
    reading=_read_path,
    columns=2,
)
