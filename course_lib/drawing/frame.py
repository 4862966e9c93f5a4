"""The frame of every explorer: controls in, a picture and a one-line reading of it out."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import plots
from .style import course_style


@dataclass(frozen=True)
class Control:
    """One argument of an explorer's `compute`, and the values that it can take."""

    name: str
    label: str
    values: Sequence[Any]
    default: Any


class Slider(Control):
    """For numbers in order."""


class Menu(Control):
    """For named alternatives."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Frame:
    """An experiment with controls.

    `compute(rng, **settings)` is a pure function. `reading(result)` says in one sentence what came
    out, and `draw(*axes, result)` adds it to the picture.

    `stage(*axes)` sets labels and limits, and draws whatever the controls do not change. It is
    drawn once and reused, which keeps the axes still and makes an update fast. If it depends on a
    menu, it takes that control as a keyword argument and is drawn again when that changes. The
    legend belongs to the stage, so `draw` must use the same labels every time.
    """

    title: str
    alt: str
    controls: Sequence[Control]
    compute: Callable[..., Any]
    stage: Callable[..., None]
    draw: Callable[..., None]
    reading: Callable[[Any], str]
    columns: int = 1
    rows: int = 1
    height: float = plots.HEIGHT
    random: bool = True  # an exact calculation has no "New sample" button

    def settings(self, **changes: Any) -> dict[str, Any]:
        """The default settings, with these changes."""
        controls = {control.name: control for control in self.controls}
        for name, value in changes.items():
            if name not in controls:
                raise ValueError(f"no control is called {name!r}; there are {', '.join(controls)}")
            if value not in controls[name].values:
                raise ValueError(f"{name} must be one of {list(controls[name].values)}")
        return {name: changes.get(name, control.default) for name, control in controls.items()}

    def stage_settings(self, settings: dict[str, Any]) -> dict[str, Any]:
        wanted = list(inspect.signature(self.stage).parameters)[self.columns * self.rows :]
        return {name: settings[name] for name in wanted}


class Painter:
    """Paints an explorer's pictures, each on a saved copy of its stage."""

    def __init__(self, explorer: Frame) -> None:
        self.explorer = explorer
        self._staged_for: dict[str, Any] | None = None

    def paint(self, settings: dict[str, Any], sample: int = 0) -> tuple[Image.Image, str]:
        """The picture and its reading. One `sample` has the same random numbers at any settings."""
        result = self.explorer.compute(np.random.default_rng(sample), **settings)
        return self._picture(result, settings), self.explorer.reading(result)

    @course_style()
    def _picture(self, result: Any, settings: dict[str, Any]) -> Image.Image:
        stage_settings = self.explorer.stage_settings(settings)
        if stage_settings != self._staged_for:
            self._set_stage(stage_settings, result)
        self._canvas.restore_region(self._background)
        try:
            self.explorer.draw(*self.figure.axes, result)
            for artist in sorted(self._actors(), key=lambda artist: artist.zorder):
                self.figure.draw_artist(artist)
        finally:
            self._clear()
        if self._limits() != self._staged_limits:
            raise RuntimeError("draw() moved the axes; limits belong in stage()")
        return plots.pixels(self.figure)

    def _set_stage(self, stage_settings: dict[str, Any], result: Any) -> None:
        explorer = self.explorer
        self._staged_for = None
        self.figure: Figure = plots.new_figure(
            explorer.title, explorer.columns, explorer.rows, explorer.height
        )
        explorer.stage(*self.figure.axes, **stage_settings)
        self._staged_limits = self._limits()
        for ax in self.figure.axes:
            ax.set_autoscale_on(False)
        self._scenery = {artist for ax in self.figure.axes for artist in ax.get_children()}
        explorer.draw(*self.figure.axes, result)  # only to learn what the legend must list
        plots.add_legend(self.figure)
        self._clear()
        self._canvas = FigureCanvasAgg(self.figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        self._staged_for = stage_settings

    def _limits(self) -> list[tuple[Any, Any]]:
        return [(ax.get_xlim(), ax.get_ylim()) for ax in self.figure.axes]

    def _actors(self) -> list[Artist]:
        return [a for ax in self.figure.axes for a in ax.get_children() if a not in self._scenery]

    def _clear(self) -> None:
        for artist in self._actors():
            artist.remove()
        for ax in self.figure.axes:
            ax.containers.clear()
            ax.set_prop_cycle(None)
