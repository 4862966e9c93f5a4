"""`analyze` with no typing: an upload button, and a menu for each choice."""

import html
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ..drawing import plots
from ..drawing.view import WIDGET_VIEW, live_box
from ..files.table import read_table
from . import report, roles
from .analyze import COLUMNS, analyze
from .display import Analyses, Analysis
from .kinds import KINDS
from .logs import Log, read_log
from .prepare import NONE

GUESS = ("work it out", None)
NO_MORE = ("(nothing)", None)
# These choices may be repeated. When one menu is set, another with this label is shown.
REPEATED = {"column": "and output", "group": "and scenario column", "where": "and rows with"}
MOST_MENUS, MOST_LABELS = 5, 200
QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.8, 0.9, 0.95, 0.99, 0.999)
INVITATION = (
    "Upload a text file or a workbook, or several with one run in each. If nothing happens, they "
    'are too large to send, so give a name: cl.upload("runs.csv"). The limit is 100 MB in '
    "simcourse lab, and 10 MB elsewhere."
)


def upload(source: Any = None, column: str | None = None, **reading: Any) -> None:
    r"""Show an upload button and menus that analyse a file, starting on `source` if it is given.

    Other keywords, such as `decimal=","`, go to `read_table`.

    >>> upload(b"wait\n5\n14\n9\n11\n8\n12\n")  # doctest: +ELLIPSIS
    {...}
    """
    Uploader(source, column, **reading).display()


class Uploader:
    """The widgets, with the `table` last read and the `result` now shown."""

    def __init__(self, source: Any = None, column: str | None = None, **reading: Any) -> None:
        self.reading = reading
        self.table: Log | None = None
        self.result: Analysis | Analyses | None = None
        self.button = widgets.FileUpload(description="Upload", multiple=True)
        self.controls = {
            "column": _control(widgets.Dropdown, "output column"),
            "where": _control(widgets.Dropdown, "keep rows with", options=[("(all rows)", None)]),
            "kind": _control(widgets.Dropdown, "kind", options=[GUESS, *zip(KINDS, KINDS)]),
            "run": _control(widgets.Dropdown, "run column", options=[GUESS]),
            "group": _control(widgets.Dropdown, "scenario column", options=[GUESS]),
            "time": _control(widgets.Dropdown, "clock column", options=[GUESS]),
            "level": _control(
                widgets.Dropdown,
                "output is a level",
                options=[("not sure", None), ("yes: average over time", True), ("no", False)],
            ),
            "last": _control(
                widgets.Dropdown,
                "from each run",
                options=[("every row", False), ("only the last row", True)],
            ),
            "quantile": _control(
                widgets.Dropdown,
                "estimate",
                options=[("the mean", None), *((f"the {q} quantile", q) for q in QUANTILES)],
            ),
            "warm_up_time": _control(widgets.Text, "warm-up time", continuous_update=False),
            "warm_up": _control(widgets.BoundedIntText, "warm-up rows", max=10**9),
            "confidence": _control(
                widgets.Dropdown,
                "confidence level",
                options=[("90%", 0.9), ("95%", 0.95), ("99%", 0.99)],
                value=0.95,
            ),
            "precision": _control(
                widgets.Text, "half-width wanted", placeholder="0.1 or 5%", continuous_update=False
            ),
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
        self.menus = {name: [control] for name, control in self.controls.items()}
        for name, label in REPEATED.items():
            self.menus[name] += [_control(widgets.Dropdown, label) for _ in range(MOST_MENUS - 1)]
        self.shown = widgets.HTML()
        self._pictures: list[tuple[Image.Image, str]] = []
        self._quiet = False
        self._offer(None)
        self._show_repeated()
        self.button.observe(self._uploaded, "value")
        every = [menu for menus in self.menus.values() for menu in menus]
        for menu in every:
            menu.observe(self._update, "value")
        menus = widgets.HBox(every, layout={"flex_flow": "row wrap", "max_width": "760px"})
        invitation = widgets.HTML(_paragraph(INVITATION))
        self.box = live_box("simcourse-upload", invitation, self.button, menus, self.shown)
        if source is not None:
            self.load(source, column=column)

    def load(self, source: Any, name: str | None = None, column: str | None = None) -> None:
        """Read a file, a folder or a list of files, fill the menus, and analyse it."""
        self._load(lambda: read_log(source, column, **self.reading), name, column)

    def _load(self, read: Callable[[], Log], name: str | None, column: str | None) -> None:
        self.table = self.result = None
        try:
            with self._quietly():
                self._empty_menus()
                table = read()
                self._fill_menus(replace(table, name=name or table.name), column)
        except Exception as error:  # in a callback it would go to a log that no student reads
            self._say(f"The file could not be read: {error}", "alert")
        self._update()

    def _empty_menus(self) -> None:
        for name in ("column", "where", "run", "group", "time"):
            for menu in self.menus[name]:
                menu.options = []
        for name in ("kind", "per", "paired", "level", "last", "quantile"):
            self.controls[name].index = 0
        self.controls["warm_up"].value, self.controls["warm_up_time"].value = 0, ""
        self._offer(None)
        self._show_repeated()

    def _fill_menus(self, table: Log, column: str | None) -> None:
        likely = [each.name for each in roles.outputs(table)]
        # Positions, so that a column may be called "none".
        places = {each: i for i, each in enumerate(table.names, 1)}
        chosen = table.field(column).name if column else "".join(likely[:1])
        if len(likely) != 1 and not column:
            chosen = ""
        offered = dict.fromkeys([*likely, *table.names])
        self._list("column", ("choose…", None), [(n, n) for n in offered])
        self.controls["column"].index = list(offered).index(chosen) + 1 if chosen else 0
        labels: list[Any] = [(n, n if n.lower() != NONE else i) for n, i in places.items()]
        for role, each in [("run", "run"), ("group", "scenario")]:
            wide = len(likely) > 1 and COLUMNS not in places
            side_by_side = [(f"(each column is a {each})", COLUMNS)] * wide
            self._list(role, GUESS, labels, [("(none)", NONE)], side_by_side)
        self._list("time", GUESS, labels)
        self._list("where", ("(all rows)", None), _filters(table))
        self.table = table

    def _list(self, name: str, unset: Any, options: Any, before: Any = (), after: Any = ()) -> None:
        """Fill a choice's menus. Only the first has the options `before` and `after`."""
        first, *others = self.menus[name]
        first.options = [unset, *before, *options, *after]
        for menu in others:
            menu.options = [NO_MORE, *options]
        for menu in self.menus[name]:
            menu.index = 0

    def _show_repeated(self) -> dict[str, Any]:
        """Show one more menu after each that is set, and return what is chosen in them."""
        chosen: dict[str, Any] = {}
        for name in REPEATED:
            first, *others = self.menus[name]
            is_open = first.value not in (None, NONE, COLUMNS)
            chosen[name], previous = [first.value] if is_open else first.value, first
            for menu in others:
                wanted = is_open and (previous.value is not None or menu.value is not None)
                menu.layout.display, previous = None if wanted else "none", menu
                if is_open and menu.value is not None:
                    chosen[name].append(menu.value)
        return chosen

    def display(self) -> None:
        """One output holds both forms. Saving a notebook keeps the still picture alone."""
        alt = "A button to upload a file, and menus to analyse it."
        words = self.result.sentence if self.result else ""
        data, metadata = plots.picture(self._still(words), f"{alt} {words}".strip())
        data[WIDGET_VIEW] = self.box._repr_mimebundle_()[WIDGET_VIEW]
        display(data, metadata={**metadata, "simcourse": {"explorer": True}}, raw=True)

    def _uploaded(self, _: Any) -> None:
        def read() -> Log:
            files = sorted(self.button.value, key=lambda file: file["name"])
            return read_log(
                [read_table(bytes(f["content"]), f["name"], **self.reading) for f in files]
            )

        if self.button.value:
            self._load(read, None, None)

    def _update(self, change: Any = None) -> None:
        if self._quiet or self.table is None:
            return
        if change and change["owner"] in self.menus["group"] + self.menus["where"]:
            self._forget_scenarios()
        settings = {name: control.value for name, control in self.controls.items()}
        settings.update(self._show_repeated())
        for name in ("precision", "warm_up_time"):
            settings[name] = settings[name].strip() or None
        self.result = None
        side_by_side = COLUMNS in (settings["run"], settings["group"]) and (
            COLUMNS not in self.table.names
        )
        self.controls["column"].disabled = side_by_side
        if side_by_side:
            settings["column"] = None
        elif settings["column"] is None:
            self._say(
                f"Read {self.table.rows:,} rows in {self.table.name}. Choose the output column."
            )
            return
        try:
            result = analyze(self.table, **settings)
            self._pictures = report.pictures(result)
            self.shown.value = f'<div role="status">{report.as_html(result, self._pictures)}</div>'
            self.result = result
            self._offer(next(iter(result.outputs.values())))
        except Exception as error:
            self._say(f"This cannot be analysed: {error}", "alert")

    def _offer(self, result: Analysis | None) -> None:
        """Show the menus that would change this result, and any that has been set."""
        names = list(result.estimates) if result else []
        means = result.estimates.values() if result and not result.quantile else []
        unequal = any(each.unequal for each in means)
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


def _filters(table: Log) -> list[tuple[str, str]]:
    """A condition for each label of each column that has few, those with the fewest first."""
    columns = []
    for field in table.fields:
        if field.is_text or len(np.unique(field.values[:2000])) <= MOST_LABELS:
            labels = [label for label in field.labels.names if 0 < len(label) <= 100]
            if 1 < len(labels) <= min(MOST_LABELS, table.rows / 2):
                columns.append([(f"{field.name} = {x}", f"{field.name}={x}") for x in labels])
    return [condition for column in sorted(columns, key=len) for condition in column]


def _paragraph(text: str, role: str = "note") -> str:
    style = "line-height:1.4;max-width:760px"
    return f'<div role="{role}" style="{style}">{html.escape(text)}</div>'


def _control(kind: Any, label: str, **details: Any) -> Any:
    style, layout = {"description_width": "140px"}, {"width": "370px"}
    return kind(description=label, style=style, layout=layout, **details)
