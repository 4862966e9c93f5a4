"""The explorers of chapter 03."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from scipy import special

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..models.distributions import DISTRIBUTIONS

STUDIES = 5000
SIZES = [1, 2, 5, 10, 30, 100, 300, 1000]
REACH = 5
# Room for the tallest bar, which comes at n = 1.
TOPS = {"exponential": 1.05, "lognormal": 1.5, "rare event": 1.05, "Chebyshev's extreme": 1.05}
# These outputs take only a few values, this far apart.
SPACINGS = {"rare event": 1, "Chebyshev's extreme": 2}


def _errors(rng: Generator, n: int, output: str) -> Floats:
    """Each study's error in standard errors, or its plain mean if there is no standard error."""
    model = DISTRIBUTIONS[output]
    means = sum(model.draw(rng, STUDIES) for _ in range(n)) / np.float64(n)
    if model.mean is None or model.sd is None:
        return np.asarray(means)
    return np.asarray((means - model.mean) / (model.sd / math.sqrt(n)))


@dataclass(frozen=True)
class Shape:
    errors: Floats
    edges: Floats
    standardised: bool


def _shape(rng: Generator, n: int, output: str) -> Shape:
    errors, sd = _errors(rng, n, output), DISTRIBUTIONS[output].sd
    width, centre = 0.2, 0.0
    if sd and output in SPACINGS:
        # Centre a bar on each possible mean, or the bars would catch unequal numbers of them.
        step = SPACINGS[output] / (sd * math.sqrt(n))
        width = step / math.ceil(step / 1.1)
        centre = errors[0] % width
    bars = math.ceil(REACH / width) + 1
    return Shape(errors, centre + width * (np.arange(-bars, bars) + 0.5), sd is not None)


def _stage_shape(ax: Axes, output: str) -> None:
    ax.set(xlim=(-REACH, REACH), ylim=(0, TOPS.get(output, 0.55)), ylabel="density")
    if DISTRIBUTIONS[output].sd is None:
        ax.set(xlabel="sample mean (there is no μ or σ to standardise it with)")
    else:
        ax.set(xlabel="sample mean − μ, in standard errors")


def _draw_shape(ax: Axes, shape: Shape) -> None:
    plots.histogram(ax, shape.errors, shape.edges, label=f"{STUDIES:,} studies")
    z = np.linspace(-REACH, REACH, 201)
    ax.plot(z, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi), color=plots.ORANGE, label="normal")


def _read_shape(shape: Shape) -> str:
    if not shape.standardised:
        return (
            f"{np.mean(abs(shape.errors) < 1):.0%} of the means lie between −1 and 1, and "
            f"{np.mean(abs(shape.errors) > REACH):.0%} are outside the picture."
        )
    return (
        f"{np.mean(shape.errors < -1.96):.1%} of studies are more than 1.96 standard errors too "
        f"low, and {np.mean(shape.errors > 1.96):.1%} are that much too high. The normal curve "
        "gives 2.5% for each side."
    )


shape_of_the_mean = Explorer(
    title="The distribution of the sample mean, and the normal curve",
    alt="A histogram of standardised means under a normal curve. With few runs it is skewed.",
    controls=[
        Slider("n", "runs in a study", SIZES, 2),
        Menu("output", "output", list(DISTRIBUTIONS), "exponential"),
    ],
    compute=_shape,
    stage=_stage_shape,
    draw=_draw_shape,
    reading=_read_shape,
)


MULTIPLES = np.arange(1, 226) / 50


@dataclass(frozen=True)
class Tails:
    sizes: Floats  # of the errors, in standard errors, from least to greatest
    c: float

    def observed(self, c: Floats | float) -> Floats:
        # The allowance keeps an error of exactly c from being lost to rounding.
        return np.asarray(1 - np.searchsorted(self.sizes, c - 1e-9) / len(self.sizes))


def _tails(rng: Generator, c: float, n: int, output: str) -> Tails:
    return Tails(np.sort(abs(_errors(rng, n, output))), c)


def _stage_tails(ax: Axes) -> None:
    ax.set(xlim=(0, MULTIPLES[-1]), yscale="log", ylim=(4e-5, 1.3))
    ax.set(xlabel="c (standard errors)", ylabel="chance of an error of c or more")
    ax.set_yticks([0.0001, 0.001, 0.01, 0.1, 1], labels=["0.01%", "0.1%", "1%", "10%", "100%"])
    bound, normal = np.minimum(1, MULTIPLES**-2), 2 * special.ndtr(-MULTIPLES)
    ax.plot(MULTIPLES, bound, "-.", color=plots.GREEN, label="Chebyshev's bound")
    ax.plot(MULTIPLES, normal, ":", color=plots.ORANGE, linewidth=2.5, label="normal")


def _draw_tails(ax: Axes, tails: Tails) -> None:
    ax.plot(MULTIPLES, tails.observed(MULTIPLES), color=plots.BLUE, label="observed")
    ax.axvline(tails.c, color=plots.GREY, linewidth=1, label="chosen c")


def _read_tails(tails: Tails) -> str:
    return (
        f"At c = {tails.c:g}, Chebyshev's bound is {1 / tails.c**2:.1%} and the normal "
        f"approximation is {2 * special.ndtr(-tails.c):.2%}. Of {STUDIES:,} studies, "
        f"{tails.observed(tails.c):.2%} had an error of c standard errors or more."
    )


three_tails = Explorer(
    title="The chance of a large error: bound, approximation and observation",
    alt="Three falling curves. The observed tail lies far below Chebyshev's bound, and leaves the "
    "normal curve for large errors.",
    controls=[
        Slider("c", "c", [1, 1.5, 1.96, 2, 2.5, 3, 3.5, 4], 2),
        Slider("n", "runs in a study", SIZES, 5),
        Menu("output", "output", [n for n, d in DISTRIBUTIONS.items() if d.sd], "exponential"),
    ],
    compute=_tails,
    stage=_stage_tails,
    draw=_draw_tails,
    reading=_read_tails,
)
