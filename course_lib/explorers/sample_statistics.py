"""The explorers of chapter 01."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..models import buffon

CENTRES = np.linspace(-0.2, 6.2, 257)


@dataclass(frozen=True)
class Sample:
    values: Floats  # the last is the one that moves
    centre: float

    def distance(self, centres: Floats | float) -> Floats:
        """The root-mean-square distance from each centre to the values."""
        return np.sqrt(np.mean(np.subtract.outer(centres, self.values) ** 2, axis=-1))


def _sample(rng: Generator, centre: float, last: float, n: int) -> Sample:
    return Sample(np.append(buffon.end_points(rng, n - 1), last), centre)


def _stage_distance(ax: Axes) -> None:
    ax.set(xlim=(CENTRES[0], CENTRES[-1]), ylim=(-0.2, 3.3))
    ax.set(xlabel="centre x (boards)", ylabel="rms distance d(x) (boards)")


def _draw_distance(ax: Axes, sample: Sample) -> None:
    values = sample.values
    ax.plot(CENTRES, sample.distance(CENTRES), color=plots.BLUE)
    ax.plot(values[:-1], 0 * values[:-1], "|", color=plots.GREY, markersize=12, label="tips")
    ax.plot(values[-1], 0, "^", color=plots.PURPLE, markersize=9, label="last value")
    ax.plot(values.mean(), values.std(), "o", color=plots.BLUE, markersize=9, label="(mean, s)")
    height = sample.distance(sample.centre)
    ax.plot(sample.centre, height, "D", color=plots.ORANGE, markersize=6, label="your centre")


def _read_distance(sample: Sample) -> str:
    values = sample.values
    return (
        f"From {sample.centre:g} the distance is {sample.distance(sample.centre):.3f}. The mean is "
        f"{values.mean():.3f} and s is {values.std():.3f}. Without the last value, the mean is "
        f"{values[:-1].mean():.3f} and s is {values[:-1].std():.3f}."
    )


rms_distance = Explorer(
    title="The rms distance from each possible centre to the sample",
    alt="A curve above a row of needle tips. Its lowest point is above their mean.",
    controls=[
        Slider("centre", "your centre", [k / 20 for k in range(61)], 2.0),
        Slider("last", "last value", [k / 4 for k in range(25)], 1.0),
        Slider("n", "values", [5, 10, 20, 50, 200], 50),
    ],
    compute=_sample,
    stage=_stage_distance,
    draw=_draw_distance,
    reading=_read_distance,
)


STUDIES, SHOWN, TOP = 5000, 40, 4
POWERS = {"variance": 1.0, "standard deviation": 0.5}


@dataclass(frozen=True)
class Estimates:
    """Each study's estimate over the truth, so that 1 is right."""

    by_n: Floats
    by_n_less_one: Floats
    quantity: str


def _estimates(rng: Generator, n: int, quantity: str) -> Estimates:
    tips = buffon.end_points(rng, n * STUDIES).reshape(n, STUDIES)
    by_n, by_n_less_one = (
        (tips.var(axis=0, ddof=ddof) / buffon.variance()) ** POWERS[quantity] for ddof in (0, 1)
    )
    return Estimates(by_n, by_n_less_one, quantity)


def _stage_divisors(single: Axes, average: Axes) -> None:
    single.set(xlim=(0, SHOWN + 1), ylim=(-0.1, TOP + 0.1), title=f"the first {SHOWN} studies")
    single.set(xlabel="study", ylabel="estimate ÷ truth")
    single.set_yticks(range(TOP + 1), labels=[*map(str, range(TOP)), f"{TOP}+"])
    average.set(xscale="log", xlim=(10, STUDIES), ylim=(0.3, 1.5), title="on average")
    average.set(xlabel="studies so far", ylabel="average estimate ÷ truth")
    average.set_xticks([10, 100, 1000], labels=["10", "100", "1,000"])


def _draw_divisors(single: Axes, average: Axes, estimates: Estimates) -> None:
    first, so_far = np.arange(1, SHOWN + 1), np.geomspace(10, STUDIES, 150).round().astype(int)
    for ratios, colour, marker, line, label in [
        (estimates.by_n_less_one, plots.BLUE, "o", "-", "divisor n − 1"),
        (estimates.by_n, plots.ORANGE, "v", ":", "divisor n"),
    ]:
        single.plot(first, ratios[:SHOWN].clip(max=TOP), marker, color=colour, markersize=4)
        averages = ratios.cumsum()[so_far - 1] / so_far
        average.plot(so_far, averages, marker + line, color=colour, markevery=25, label=label)
    plots.truth(single, y=1)
    plots.truth(average, y=1)


def _read_divisors(estimates: Estimates) -> str:
    return (
        f"Over {STUDIES:,} studies, the average estimate is {estimates.by_n_less_one.mean():.2f} "
        f"times the true {estimates.quantity} with divisor n − 1, and {estimates.by_n.mean():.2f} "
        f"times with divisor n. With n − 1, {np.mean(estimates.by_n_less_one < 1):.0%} of the "
        "estimates are too low."
    )


two_divisors = Explorer(
    title="Estimates with divisor n and with divisor n − 1, compared with the truth",
    alt="Estimates scatter widely under both divisors. The average variance equals the truth "
    "only with divisor n − 1.",
    controls=[
        Slider("n", "runs in a study", [2, 3, 5, 10, 20, 50], 5),
        Menu("quantity", "quantity", list(POWERS), "variance"),
    ],
    compute=_estimates,
    stage=_stage_divisors,
    draw=_draw_divisors,
    reading=_read_divisors,
    columns=2,
)
