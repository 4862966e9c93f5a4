"""The explorer frame, on a small explorer of its own."""

from dataclasses import replace

import numpy as np
import pytest

from course_lib.drawing import plots
from course_lib.drawing.explorer import Explorer, Menu, Slider
from course_lib.drawing.frame import Painter
from course_lib.drawing.view import View

LINE = Explorer(
    title="A line",
    alt="A line through the origin.",
    controls=[Slider("run", "run", [0, 1, 2], 1), Menu("top", "top", [1, 5], 1)],
    compute=lambda rng, run, top: 1 / run,
    stage=lambda ax, top: ax.set(xlim=(0, 1), ylim=(0, top)),
    draw=lambda ax, slope: ax.plot([0.1, 0.9], [0.1 * slope, 0.9 * slope], label="line"),
    reading=lambda slope: f"<b>{slope}",
)


def test_painting_on_a_reused_stage_equals_drawing_afresh():
    painter = Painter(LINE)
    for changes in [{"top": 5}, {}, {"run": 2}]:
        picture, _ = painter.paint(LINE.settings(**changes))
    figure = plots.new_figure(LINE.title)
    LINE.stage(*figure.axes, top=1)
    LINE.draw(*figure.axes, 0.5)
    plots.add_legend(figure)
    figure.canvas.draw()
    assert np.array_equal(picture, plots.pixels(figure))


def test_an_error_shows_in_the_explorer_and_clears_again():
    view = View(LINE, LINE.settings())
    view.controls["run"].value = 0
    assert isinstance(view.error, ZeroDivisionError) and "ZeroDivisionError" in view.reading.value
    view.controls["run"].value = 1
    assert view.error is None and "&lt;b&gt;1.0" in view.reading.value


def test_the_axes_must_hold_still():
    restless = replace(LINE, draw=lambda ax, slope: ax.set_ylim(0, 9))
    with pytest.raises(RuntimeError, match="moved the axes"):
        Painter(restless).paint(LINE.settings())


def test_a_setting_that_does_not_exist_is_named():
    with pytest.raises(ValueError, match="no control is called 'n'"):
        LINE.show(n=3)
    with pytest.raises(ValueError, match=r"run must be one of \[0, 1, 2\]"):
        LINE.show(run=3)
