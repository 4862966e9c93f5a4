"""Every control of every explorer, driven through its real widget."""

import pytest

from course_lib import material
from course_lib.drawing.frame import Menu
from course_lib.drawing.view import View
from course_lib.explorers import explorers

EVERY = {
    f"{chapter}:{name}": explorer
    for chapter in material.chapters()
    for name, explorer in explorers(chapter).items()
}


def seen(view):
    if view.error:
        raise view.error
    assert "nan" not in view.reading.value.lower().replace(".", " ").split()
    return bytes(view.image.value), view.reading.value


@pytest.mark.parametrize("explorer", EVERY.values(), ids=EVERY)
def test_every_control_reaches_both_ends_and_changes_what_is_shown(explorer):
    view = View(explorer, explorer.settings())
    start = seen(view)
    for control in explorer.controls:
        widget, shown = view.controls[control.name], set()
        ends = [control.values[0], control.values[-1]]
        for value in control.values if isinstance(control, Menu) else ends:
            widget.value = value
            shown.add(seen(view))
        assert len(shown) > 1, f"{control.name} changes nothing"
        widget.value = control.default
    assert seen(view) == start, "the same settings must give the same picture"
    view.button.click()
    assert (seen(view) != start) == explorer.random
    for end in (0, -1):
        for control in explorer.controls:
            view.controls[control.name].value = control.values[end]
            seen(view)
