"""The explorers of chapter 16."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator
from scipy import special
from scipy.stats import qmc

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.efficiency.control_variates import ControlledInterval, control_variates
from ..methods.interval import Interval
from ..methods.means import mean_interval

TRUTH = 10


@dataclass(frozen=True)
class Controlled:
    control: Floats
    output: Floats
    stated_mean: float
    plain: Interval
    controlled: ControlledInterval


def _controlled(rng: Generator, correlation: float, n: int, stated_mean: float) -> Controlled:
    control, noise = rng.normal(size=(n, 2)).T
    output = TRUTH + correlation * control + np.sqrt(1 - correlation**2) * noise
    controlled = control_variates(output, control, stated_mean)
    return Controlled(control, output, stated_mean, mean_interval(output), controlled)


def _stage_control(left: Axes, right: Axes) -> None:
    left.set(xlim=(-3.5, 3.5), ylim=(TRUTH - 3.5, TRUTH + 3.5))
    left.set(xlabel="control, C (true mean 0)", ylabel="output, X")
    right.set(xlim=(-0.6, 1.6), ylim=(TRUTH - 0.8, TRUTH + 0.8), ylabel="mean of the output")
    right.set_xticks([0, 1], labels=["plain", "with the control"])
    right.plot([], [], "o-", color=plots.BLUE, label="holds the truth")
    right.plot([], [], "X-", color=plots.RED, markersize=8, label="misses")
    plots.truth(right, y=TRUTH)


def _draw_control(left: Axes, right: Axes, study: Controlled) -> None:
    estimate, (slope,) = study.controlled.estimate, study.controlled.coefficients
    ends = np.array([-3.5, 3.5])
    left.plot(study.control, study.output, ".", color=plots.GREY, markersize=4)
    left.plot(ends, estimate + slope * (ends - study.stated_mean), color=plots.ORANGE)
    left.plot(study.stated_mean, estimate, "D", c=plots.BLACK, label="line at the stated mean")
    for place, interval in enumerate([study.plain, study.controlled]):
        colour, marker = (plots.BLUE, "o") if TRUTH in interval else (plots.RED, "X")
        right.plot([place, place], [*interval], "_-", color=colour, markersize=14)
        right.plot(place, interval.estimate, marker, color=colour, markersize=6)


def _read_control(study: Controlled) -> str:
    warned = any("stated mean" in warning for warning in study.controlled.warnings)
    return (
        f"The half-width is {study.plain.half_width:.3f} without the control and "
        f"{study.controlled.half_width:.3f} with it. The estimated variance ratio is "
        f"{study.controlled.variance_ratio:.1f}."
        + (" The library warns that the stated mean looks wrong." if warned else "")
    )


control_scatter = Explorer(
    title="The closer the runs are to a line, the narrower the interval",
    alt="Left, outputs against a control, with the fitted line. Right, the plain interval and the "
    "narrower interval that uses the control.",
    controls=[
        Slider("correlation", "correlation", [-0.9, -0.5, 0, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99], 0.7),
        Slider("n", "runs", [50, 100, 200, 400], 100),
        Slider("stated_mean", "stated mean of C", [0, 0.1, 0.2, 0.3, 0.5], 0),
    ],
    compute=_controlled,
    stage=_stage_control,
    draw=_draw_control,
    reading=_read_control,
    columns=2,
)


SIZES = np.array([16, 64, 256, 1024])
STUDIES = 20
POINTS = {
    "plain": (plots.GREY, "o-"),
    "stratified (Latin hypercube)": (plots.ORANGE, "s-"),
    "Sobol'": (plots.BLUE, "^-"),
}


def _smooth(u: Floats) -> Floats:
    """An exponential of the sum of the inputs, standardised to mean 0 and variance 1."""
    inputs = u.shape[-1]
    rate = 2 / np.sqrt(inputs)
    mean, mean_square = ((np.expm1(r) / r) ** inputs for r in (rate, 2 * rate))
    return (np.exp(rate * u.sum(axis=-1)) - mean) / np.sqrt(mean_square - mean**2)


def _jump(u: Floats) -> Floats:
    """Whether a sum of normal inputs passes a limit, standardised in the same way."""
    p = 1 / 3
    passes = special.ndtri(u).sum(axis=-1) < special.ndtri(p) * np.sqrt(u.shape[-1])
    return (passes - p) / np.sqrt(p * (1 - p))


OUTPUTS = {"smooth": _smooth, "0 or 1 (a jump)": _jump}


def _errors(rng: Generator, inputs: int, output: str) -> Floats:
    """The rms error of each kind of points (rows) at each size (columns)."""
    model, errors = OUTPUTS[output], []
    for _ in range(STUDIES):
        plain = model(rng.random((SIZES[-1], inputs)))
        sobol = model(qmc.Sobol(inputs, rng=rng).random(SIZES[-1]))
        latin = qmc.LatinHypercube(inputs, rng=rng)
        errors.append(
            [[plain[:n].mean(), model(latin.random(n)).mean(), sobol[:n].mean()] for n in SIZES]
        )
    return np.sqrt(np.mean(np.square(errors), axis=0)).T


def _stage_errors(ax: Axes) -> None:
    ax.set(xscale="log", yscale="log", xlim=(13, 1250), ylim=(1e-6, 0.6))
    ax.set(xlabel="runs, n", ylabel="rms error (sds of one run)")
    ax.set_xticks(SIZES, labels=[f"{n:,}" for n in SIZES])
    ax.minorticks_off()
    plots.truth(ax, SIZES, SIZES**-0.5, "1/√n")


def _draw_errors(ax: Axes, errors: Floats) -> None:
    for row, (name, (colour, style)) in zip(errors, POINTS.items()):
        ax.plot(SIZES, row, style, color=colour, label=name)


def _read_errors(errors: Floats) -> str:
    plain, latin, sobol = errors[:, -1]
    return (
        f"With {SIZES[-1]:,} runs, the rms error over {STUDIES} studies is {plain:.2g} for plain "
        f"points, {latin:.2g} for a Latin hypercube and {sobol:.2g} for Sobol' points."
    )


error_against_n = Explorer(
    title="Evenly spread points give a smaller error",
    alt="Error against the number of runs, on logarithmic axes. Plain points follow one over root "
    "n. A Latin hypercube is lower, and the error of Sobol' points falls fastest.",
    controls=[
        Slider("inputs", "random inputs", [1, 2, 5, 10, 20], 5),
        Menu("output", "output", list(OUTPUTS), "smooth"),
    ],
    compute=_errors,
    stage=_stage_errors,
    draw=_draw_errors,
    reading=_read_errors,
)
