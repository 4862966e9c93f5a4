"""The explorer frame, on a small explorer of its own."""

from dataclasses import replace

import matplotlib as mpl
import matplotlib.style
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
    with plots.course_style():
        figure.canvas.draw()
    assert np.array_equal(picture, plots.pixels(figure))


def a_lessons_figure():
    left, right = plots.panels("Two panels")
    left.plot([1, 10, 100], [1, 2, 3], "o-", label="line")
    left.set(xscale="log", xlabel="runs")
    left.annotate("a note", (10, 2), (20, 1.5), arrowprops={"arrowstyle": "->"})
    right.bar(["a", "b"], [1, 2])
    right.boxplot([1, 2, 3], positions=[3])
    right.set_title("bars")
    plots.truth(right, y=1.5)
    yield  # a lesson may do other things before it shows the figure
    yield plots.finished(left)


def an_explorer():
    painter = Painter(LINE)
    yield painter.paint(LINE.settings())
    yield painter.paint(LINE.settings(top=5))[0]


@pytest.mark.parametrize("steps", [a_lessons_figure, an_explorer])
@pytest.mark.parametrize("theirs", ["dark_background", "fivethirtyeight"])
def test_drawing_neither_changes_nor_follows_the_users_settings(steps, theirs):
    *_, usual = steps()
    with mpl.style.context(theirs):
        before = dict(dict.items(mpl.rcParams))
        for picture in steps():  # noqa: B007
            assert dict(dict.items(mpl.rcParams)) == before
    assert np.array_equal(picture, usual)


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
