"""The explorer of chapter 00."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Slider
from ..methods.arguments import Floats

STUDIES, STICKERS = 200, 50
CHANCES_OF_NEW = np.arange(1, STICKERS + 1) / STICKERS
MEAN_PACKETS = float(np.sum(1 / CHANCES_OF_NEW))
TOP = 500


@dataclass(frozen=True)
class Answers:
    means: Floats
    runs: int


def _answers(rng: Generator, runs: int) -> Answers:
    # Over all of a study's albums, the swaps that come before each new sticker are negative
    # binomial. Drawing that total at once makes a large study as quick as a small one.
    swaps = rng.negative_binomial(runs, CHANCES_OF_NEW, (STUDIES, STICKERS)).sum(axis=1)
    return Answers(STICKERS + swaps / runs, runs)


def _stage(ax: Axes) -> None:
    ax.set(xlim=(-3, STUDIES + 3), ylim=(90, TOP + 10))
    ax.set(xlabel="person", ylabel="their answer (packets)")


def _draw(ax: Axes, answers: Answers) -> None:
    people, means = np.arange(1, STUDIES + 1), answers.means
    ax.plot(people, np.where(means <= TOP, means, np.nan), "o", markersize=4, label="one answer")
    ax.plot(people, np.where(means > TOP, TOP, np.nan), "^", label=f"over {TOP}")
    plots.truth(ax, y=MEAN_PACKETS)


def _read(answers: Answers) -> str:
    means = answers.means
    typical_error = np.sqrt(np.mean((means - MEAN_PACKETS) ** 2))
    return (
        f"With {answers.runs:,} {'run' if answers.runs == 1 else 'runs'} each, the answers go from "
        f"{means.min():.0f} to {means.max():.0f}. The typical error is {typical_error:.1f} packets."
    )


many_answers = Explorer(
    title="Two hundred people, one program, two hundred answers",
    alt="Two hundred dots are scattered above and below the true mean of 225 packets.",
    controls=[Slider("runs", "runs each", [1, 4, 25, 100, 400, 1600], 4)],
    compute=_answers,
    stage=_stage,
    draw=_draw,
    reading=_read,
)
