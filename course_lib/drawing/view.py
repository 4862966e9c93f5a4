"""An explorer as live widgets, with a still picture for when no kernel is behind them."""

import html
import io
import textwrap
import threading
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from . import plots
from .frame import Control, Frame, Painter, Slider

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_WIDTH = f"{round(plots.WIDTH * plots.DPI)}px"
# When its kernel has gone, a widget shows a red broken link and no words. This shows words instead.
_AFTER_RESTART = """<style>
.simcourse-restart { display: none; }
.simcourse-live.jupyter-widgets-disconnected::before,
.simcourse-live .jupyter-widgets-disconnected::before,
.simcourse-live.jupyter-widgets-disconnected > :is(.widget-box, button) { display: none; }
.simcourse-live.jupyter-widgets-disconnected > .simcourse-restart {
    display: block; padding-left: 0.6em; border-left: 4px solid #E69F00;
}
</style><b>The kernel has restarted or stopped.</b>
To get the controls back, run the first code cell of this notebook, and then this cell."""


def live_box(name: str, *parts: Any) -> Any:
    """A column of widgets that says what to do once its kernel has gone, and hides its controls."""
    notice = widgets.HTML(_AFTER_RESTART).add_class("simcourse-restart")
    return widgets.VBox([notice, *parts]).add_class("simcourse-live").add_class(name)


class View:
    """The widgets of one explorer in one cell."""

    def __init__(self, explorer: Frame, settings: dict[str, Any]) -> None:
        self.explorer = explorer
        self.controls = {c.name: _widget(c, settings[c.name]) for c in explorer.controls}
        self.button = widgets.Button(description="New sample", icon="refresh")
        self.image = widgets.Image(format="png", layout={"width": _WIDTH, "max_width": "100%"})
        self.reading = widgets.HTML(layout={"max_width": _WIDTH, "min_height": "3em"})
        self.error: Exception | None = None
        self._painter = Painter(explorer)
        self._sample = 0
        self._painting = threading.Lock()
        self._shown: tuple[dict[str, Any], int] | None = None
        self._first = self._paint(settings, self._sample)

        for control in self.controls.values():
            control.observe(self._update, "value")
        self.button.on_click(self._new_sample)
        row = [*self.controls.values(), *([self.button] if explorer.random else [])]
        bar = widgets.HBox(row, layout={"flex_flow": "row wrap", "max_width": _WIDTH})
        self.box = live_box("simcourse-explorer", bar, self.image, self.reading)

    def display(self) -> None:
        """One output holds both forms. Saving a notebook keeps the still picture alone."""
        data, metadata = plots.picture(self._still(), self.explorer.alt)
        data[WIDGET_VIEW] = self.box._repr_mimebundle_()[WIDGET_VIEW]
        display(data, metadata={**metadata, "simcourse": {"explorer": True}}, raw=True)

    def _new_sample(self, _: Any) -> None:
        self._sample += 1
        self._update()

    def _update(self, _: Any = None) -> None:
        # The browser holds back a slider's moves while the kernel is busy, and then sends only the
        # last. Here too, whoever paints reads the newest settings, so stale frames are skipped.
        with self._painting:
            settings = {name: control.value for name, control in self.controls.items()}
            if (settings, self._sample) == self._shown:
                return
            try:
                self._paint(settings, self._sample)
            except Exception as error:
                # An exception in a callback would go to a log that no student reads.
                self.error, self._shown = error, None
                self._say(f"This explorer failed: {type(error).__name__}: {error}", role="alert")

    def _paint(self, settings: dict[str, Any], sample: int) -> tuple[Image.Image, str]:
        picture, reading = self._painter.paint(settings, sample)
        file = io.BytesIO()
        picture.save(file, "png", compress_level=1)
        self.image.value = file.getvalue()
        self._say(reading)
        self.error, self._shown = None, (settings, sample)
        return picture, reading

    def _say(self, text: str, role: str = "status") -> None:
        # The image widget has no alt text, and giving it a tooltip breaks it in the browser.
        self.reading.value = (
            f'<div role="img" aria-label="{html.escape(self.explorer.alt)}"></div>'
            f'<div role="{role}" style="line-height:1.4">{html.escape(text)}</div>'
        )

    def _still(self) -> Image.Image:
        picture, reading = self._first
        settings = "; ".join(f"{c.description}: {_label(c.value)}" for c in self.controls.values())
        lines = [(line, plots.BLACK) for line in textwrap.wrap(reading, 100)]
        note = f"Run the cell for the controls. Shown: {settings}."
        lines += [(line, "#666666") for line in textwrap.wrap(note, 104)]
        still = Image.new("RGB", (picture.width, picture.height + 18 * len(lines) + 10), "white")
        still.paste(picture)
        pen, font = ImageDraw.Draw(still), ImageFont.truetype(str(findfont("DejaVu Sans")), 13)
        for i, (line, colour) in enumerate(lines):
            pen.text((8, picture.height + 4 + 18 * i), line, colour, font)
        return still


def _widget(control: Control, value: Any) -> Any:
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(
        options=[(_label(value), value) for value in control.values],
        value=value,
        description=control.label,
        style={"description_width": "155px"},
        layout={"width": "370px"},
    )


def _label(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}"
