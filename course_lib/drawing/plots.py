"""Figures in the course's style, and the few marks that mean the same in every picture."""

import io
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from .style import (  # noqa: F401
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    STYLE,
    StyledAxes,
    course_style,
)

WIDTH, HEIGHT, DPI = 7.6, 3.6, 100  # inches: fits a laptop's notebook and a slide


@course_style()
def new_figure(title: str, columns: int = 1, rows: int = 1, height: float = HEIGHT) -> Figure:
    """A figure in the course's style. It is not pyplot's, so nothing shows it but `show`."""
    figure = Figure((WIDTH, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, x=0.01, ha="left")
    figure.subplots(rows, columns, subplot_kw={"axes_class": StyledAxes})
    return figure


def axes(title: str, xlabel: str, ylabel: str, height: float = HEIGHT) -> Axes:
    """One labelled pair of axes. The title says what to see."""
    ax = new_figure(title, height=height).axes[0]
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def panels(title: str, columns: int = 2, rows: int = 1, height: float = HEIGHT) -> list[Axes]:
    """Several pairs of axes under one title, row by row."""
    return new_figure(title, columns, rows, height).axes


def truth(ax: Axes, x: Any = None, y: Any = None, label: str = "truth") -> None:
    """The dashed black line of the true answer: upright at `x`, level at `y`, or a curve."""
    style: dict[str, Any] = dict(color=BLACK, linestyle="--", linewidth=1.4, zorder=5, label=label)
    if y is None:
        ax.axvline(x, **style)
    elif x is None:
        ax.axhline(y, **style)
    else:
        ax.plot(x, y, **style)


def intervals(
    ax: Axes,
    lows: ArrayLike,
    highs: ArrayLike,
    true_value: float,
    estimates: ArrayLike | None = None,
) -> None:
    """Upright intervals, numbered from 1: a hit has a dot, and a miss a cross.

    The marks are at the midpoints. Give the `estimates` if the intervals are not symmetric.
    """
    lows, highs = np.asarray(lows), np.asarray(highs)
    marks = (lows + highs) / 2 if estimates is None else np.asarray(estimates)
    number = np.arange(1, len(lows) + 1)
    hit = (lows <= true_value) & (true_value <= highs)
    for which, colour, marker, size, label in [
        (hit, BLUE, "o", 2.5, "holds the truth"),
        (~hit, RED, "X", 7, "misses"),
    ]:
        # One line with gaps draws far faster than a line for each interval.
        ends = np.column_stack([lows, highs, np.full(len(lows), np.nan)])[which]
        ax.plot(np.repeat(number[which], 3), ends.ravel(), color=colour, linewidth=1.2)
        ax.plot(number[which], marks[which], marker, color=colour, markersize=size, label=label)


def histogram(
    ax: Axes, values: ArrayLike, bins: Any = 40, colour: str = BLUE, label: str | None = None
) -> None:
    """A density histogram. Values outside the bins still count towards the total."""
    values = np.asarray(values)
    counts, edges = np.histogram(values, bins)
    heights = counts / (values.size * np.diff(edges))
    outline = np.repeat(edges, 2), np.concatenate([[0], np.repeat(heights, 2), [0]])
    for shape in ax.fill(*outline, color=colour, alpha=0.55, linewidth=0, label=label):
        shape.sticky_edges.y.append(0)


@course_style()
def add_legend(figure: Figure) -> None:
    """One legend under the figure, where it hides nothing, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels()):
            entries.setdefault(label, handle)
    if entries and not figure.legends and not any(ax.get_legend() for ax in figure.axes):
        rows = 1 + sum(len(label) + 8 for label in entries) // 105
        columns = -(-len(entries) // rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def pixels(figure: Figure) -> Image.Image:
    """What the figure's canvas holds at this moment."""
    buffer = figure.canvas.buffer_rgba()  # type: ignore[attr-defined]
    return Image.fromarray(np.asarray(buffer)).convert("RGB")


def picture(image: Image.Image, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A notebook output's data and metadata. A palette makes the file a third of the size."""
    file = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    data = {"image/png": b64encode(file.getvalue()).decode("ascii"), "text/plain": alt}
    return data, {"image/png": {"alt": alt, "width": round(WIDTH * DPI)}}


@course_style()
def finished(ax: Axes | Sequence[Axes]) -> Image.Image:
    """The picture of the figure that holds `ax`, with its legend, sharp enough to project."""
    figure = (ax if isinstance(ax, Axes) else ax[0]).figure
    assert isinstance(figure, Figure)
    add_legend(figure)
    figure.set_dpi(1.5 * DPI)
    figure.canvas.draw()
    return pixels(figure)


def show(ax: Axes | Sequence[Axes], alt: str) -> None:
    """Show the figure that holds `ax`. `alt` describes it for a reader who cannot see it."""
    data, metadata = picture(finished(ax), alt)
    display(data, metadata=metadata, raw=True)
