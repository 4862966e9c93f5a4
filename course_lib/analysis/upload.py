"""`analyze` with no typing: an upload button, and a menu for each choice."""

import html
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ..drawing import plots
from ..drawing.view import WIDGET_VIEW
from ..files.table import Source, Table, read_table
from . import report, roles
from .analyze import COLUMNS, NONE, analyze
from .display import Analysis
from .kinds import KINDS

GUESS = ("work it out", None)
INVITATION = (
    "Upload a text file or a workbook. If nothing happens, it is too large to send, so give its "
    'name: cl.upload("runs.csv"). The limit is 100 MB in simcourse lab, and 10 MB elsewhere.'
)


def upload(source: Source | None = None, column: str | None = None, **reading: Any) -> None:
    r"""Show an upload button and menus that analyse a file, starting on `source` if it is given.

    Other keywords, such as `decimal=","`, go to `read_table`.

    >>> upload(b"wait\n5\n14\n9\n11\n8\n12\n")  # doctest: +ELLIPSIS
    {...}
    """
    Uploader(source, column, **reading).display()


class Uploader:
    """The widgets, with the `table` last read and the `result` now shown."""

    def __init__(
        self, source: Source | None = None, column: str | None = None, **reading: Any
    ) -> None:
        self.reading = reading
        self.table: Table | None = None
        self.result: Analysis | None = None
        self.button = widgets.FileUpload(description="Upload", multiple=False)
        self.controls = {
            "column": _control(widgets.Dropdown, "output column"),
            "kind": _control(widgets.Dropdown, "kind", options=[GUESS, *zip(KINDS, KINDS)]),
            "run": _control(widgets.Dropdown, "run column", options=[GUESS]),
            "group": _control(widgets.Dropdown, "scenario column", options=[GUESS]),
            "confidence": _control(
                widgets.Dropdown,
                "confidence level",
                options=[("90%", 0.9), ("95%", 0.95), ("99%", 0.99)],
                value=0.95,
            ),
            "precision": _control(
                widgets.Text, "half-width wanted", placeholder="0.1 or 5%", continuous_update=False
            ),
            "warm_up": _control(widgets.BoundedIntText, "warm-up rows", max=10**9),
            "per": _control(
                widgets.Dropdown,
                "count once",
                options=[("each value", "value"), ("each run", "run")],
            ),
            "paired": _control(
                widgets.Dropdown,
                "pair the runs",
                options=[GUESS, ("yes: common random numbers", True), ("no", False)],
            ),
            "control": _control(widgets.Dropdown, "compare all with", options=[GUESS]),
        }
        self.shown = widgets.HTML()
        self._pictures: list[tuple[Image.Image, str]] = []
        self._quiet = False
        self._offer(None)
        self.button.observe(self._uploaded, "value")
        for control in self.controls.values():
            control.observe(self._update, "value")
        row = {"flex_flow": "row wrap", "max_width": "760px"}
        menus = widgets.HBox(list(self.controls.values()), layout=row)
        invitation = widgets.HTML(_paragraph(INVITATION))
        self.box = widgets.VBox([invitation, self.button, menus, self.shown])
        self.box.add_class("simcourse-upload")
        if source is not None:
            self.load(source, column=column)

    def load(self, source: Source, name: str | None = None, column: str | None = None) -> None:
        """Read a file, fill the menus from its columns, and analyse it."""
        self.table = self.result = None
        try:
            with self._quietly():
                self._fill_menus(source, name, column)
        except Exception as error:  # in a callback it would go to a log that no student reads
            self._say(f"The file could not be read: {error}", "alert")
        self._update()

    def _fill_menus(self, source: Source, name: str | None, column: str | None) -> None:
        for role in ("column", "run", "group"):
            self.controls[role].options = []
        self._offer(None)
        table = read_table(source, name, column=column, **self.reading)
        likely = [each.name for each in roles.outputs(table)]
        # Positions, so that a column may be called "none".
        places = {each: i for i, each in enumerate(table.names, 1)}
        chosen = table.column(column).name if column else "".join(likely[:1])
        if len(likely) != 1 and not column:
            chosen = ""
        offered = dict.fromkeys([*likely, *table.names])
        self.controls["column"].options = [("choose…", None), *((n, n) for n in offered)]
        self.controls["column"].index = list(offered).index(chosen) + 1 if chosen else 0
        for role, each in [("run", "run"), ("group", "scenario")]:
            labels = [(n, n if n.lower() != NONE else i) for n, i in places.items()]
            if len(likely) > 1 and COLUMNS not in places:
                labels.append((f"(each column is a {each})", COLUMNS))
            self.controls[role].options = [GUESS, ("(none)", NONE), *labels]
            self.controls[role].index = 0
        for menu in ("kind", "per", "paired"):
            self.controls[menu].index = 0
        self.controls["warm_up"].value = 0
        self.table = table

    def display(self) -> None:
        """One output holds both forms. Saving a notebook keeps the still picture alone."""
        alt = "A button to upload a file, and menus to analyse it."
        words = self.result.sentence if self.result else ""
        data, metadata = plots.picture(self._still(words), f"{alt} {words}".strip())
        data[WIDGET_VIEW] = self.box._repr_mimebundle_()[WIDGET_VIEW]
        display(data, metadata={**metadata, "simcourse": {"explorer": True}}, raw=True)

    def _uploaded(self, _: Any) -> None:
        if self.button.value:
            file = self.button.value[-1]
            self.load(bytes(file["content"]), file["name"])

    def _update(self, change: Any = None) -> None:
        if self._quiet or self.table is None:
            return
        if change and change["owner"] is self.controls["group"]:
            self._forget_scenarios()
        settings = {name: control.value for name, control in self.controls.items()}
        settings["precision"] = settings["precision"].strip() or None
        self.result = None
        side_by_side = COLUMNS in (settings["run"], settings["group"]) and (
            COLUMNS not in self.table.names
        )
        self.controls["column"].disabled = side_by_side
        if side_by_side:
            settings["column"] = None
        elif settings["column"] is None:
            self._say(f"{self.table.name} has {self.table.rows:,} rows. Choose the output column.")
            return
        try:
            result = analyze(self.table, **settings)
            self._pictures = report.pictures(result)
            self.shown.value = f'<div role="status">{report.as_html(result, self._pictures)}</div>'
            self.result = result
            self._offer(result)
        except Exception as error:
            self._say(f"This cannot be analysed: {error}", "alert")

    def _offer(self, result: Analysis | None) -> None:
        """Show the menus that would change this result, and any that has been set."""
        names = list(result.estimates) if result else []
        unequal = result is not None and any(e.unequal for e in result.estimates.values())
        matters = {"per": unequal, "paired": len(names) > 1, "control": len(names) > 2}
        for name, useful in matters.items():
            menu = self.controls[name]
            menu.layout.display = None if useful or (result and menu.index) else "none"
        menu, options = self.controls["control"], (GUESS, *zip(names, names))
        if menu.options != options:
            with self._quietly():
                chosen, menu.options = menu.value, options
                menu.index = names.index(chosen) + 1 if chosen in names else 0

    def _forget_scenarios(self) -> None:
        with self._quietly():
            self.controls["paired"].index = 0
        self._offer(None)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set menus without an analysis for each."""
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before

    def _say(self, text: str, role: str = "status") -> None:
        self.shown.value = _paragraph(text, role)

    def _still(self, words: str) -> Image.Image:
        width = round(1.5 * plots.WIDTH * plots.DPI)
        top = self._pictures[0][0] if self.result else Image.new("RGB", (width, 0))
        lines = [(line, plots.BLACK) for line in textwrap.wrap(words, 108)]
        lines.append(("Run the cell for the upload button and the menus.", "#666666"))
        still = Image.new("RGB", (width, top.height + 27 * len(lines) + 15), "white")
        still.paste(top)
        pen, font = ImageDraw.Draw(still), ImageFont.truetype(str(findfont("DejaVu Sans")), 19)
        for i, (line, colour) in enumerate(lines):
            pen.text((12, top.height + 6 + 27 * i), line, colour, font)
        return still


def _paragraph(text: str, role: str = "note") -> str:
    style = "line-height:1.4;max-width:760px"
    return f'<div role="{role}" style="{style}">{html.escape(text)}</div>'


def _control(kind: Any, label: str, **details: Any) -> Any:
    style, layout = {"description_width": "130px"}, {"width": "370px"}
    return kind(description=label, style=style, layout=layout, **details)
