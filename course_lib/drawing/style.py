"""The course's one figure style. It neither changes nor follows the user's Matplotlib settings."""

import inspect
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which colour-blind readers can tell apart. RED is kept for what is wrong.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
)
GREY, BLACK = "#8A8A8A", "#1A1A1A"

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PURPLE, SKY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.facecolor": "white",  # opaque, so that a picture reads in a dark theme too
    "figure.titlesize": 11.5,
    "figure.titleweight": "bold",
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}

# Matplotlib has one set of settings for all threads, and a kernel may run widgets in a second one.
_turn = threading.RLock()
_is_on = False


@contextmanager
def course_style() -> Iterator[None]:
    """Use the style for a block or a function, and then put the user's settings back."""
    global _is_on
    with _turn:
        if _is_on:
            yield
            return
        with mpl.rc_context():
            mpl.rcdefaults()
            mpl.rcParams.update(STYLE)
            _is_on = True
            try:
                yield
            finally:
                _is_on = False


class StyledAxes(Axes):
    """Axes whose methods use the style, since a line or a label reads it at its making."""


for _name, _method in inspect.getmembers(Axes, inspect.isfunction):
    if not _name.startswith(("_", "get_")) and not hasattr(mpl.artist.Artist, _name):
        setattr(StyledAxes, _name, course_style()(_method))
StyledAxes.set = course_style()(Axes.set)  # type: ignore[method-assign]
