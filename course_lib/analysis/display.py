"""How an analysis shows itself: as text, as HTML and as JSON."""

import html
import json
import textwrap
from typing import Any

from ..methods.arguments import Floats
from ..methods.interval import Interval
from ..methods.means import sample_std
from . import wording
from .results import Results

Grid = list[list[str]]  # a small table, with its headings first


class Analysis(Results):
    """What `analyze` found. It unpacks to `(low, high)`, as an `Interval` does."""

    @property
    def sentence(self) -> str:
        """The result and its method, in two sentences for a report."""
        return wording.for_a_report(self)

    def sections(self) -> list[tuple[str, list[str | Grid]]]:
        """Each heading with its paragraphs and tables, all as plain text."""
        sections: list[tuple[str, list[Any]]] = [
            ("Data", [wording.data(self)]),
            ("Result", wording.results(self)),
            ("Warnings", list(self.warnings)),
            ("Method", [wording.method(self)]),
            ("Assumed", list(self.assumed)),
            ("Precision", wording.forecast(self)),
            ("To report", [self.sentence]),
            ("Reading", [" ".join(self.notes)] if self.notes else []),
        ]
        return [(heading, parts) for heading, parts in sections if parts]

    def __repr__(self) -> str:
        lines = []
        for heading, parts in self.sections():
            body = [line for part in parts for line in _as_lines(part)]
            lines += [f"{'' if i else heading:<11}{line}" for i, line in enumerate(body)]
        # A cell of the file could hold a code that a terminal would obey.
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def to_html(self) -> str:
        """A fragment of a page. Every word passes through `html.escape`."""
        rows = []
        for heading, parts in self.sections():
            bar = "#D55E00" if heading == "Warnings" else "transparent"
            rows.append(
                f'<div style="display:flex;gap:1em;padding:.2em .5em;border-left:4px solid {bar}">'
                f'<b style="flex:0 0 6em">{heading}</b><div style="min-width:0;overflow-x:auto">'
                f"{''.join(map(_as_html, parts))}</div></div>"
            )
        # The class keeps Jupyter from reading a pair of dollar signs as mathematics.
        return (
            '<div class="simcourse-analysis mathjax_ignore tex2jax_ignore" '
            f'style="max-width:56em;line-height:1.4">{"".join(rows)}</div>'
        )

    _repr_html_ = to_html

    def to_json(self) -> str:
        """Every figure at full precision. docs/own-output.md lists the fields."""
        plain = ("source", "column", "run_column", "group_column", "kind", "within", "confidence")
        words = ("paired", "needed", "sentence", "assumed", "warnings", "notes")
        fields = {
            **{name: getattr(self, name) for name in plain},
            **_described(self.values),
            "missing": self.missing,
            "results": [
                {
                    "scenario": name if self.differences else None,
                    **_limits(each.interval),
                    **_described(each.values),
                    "runs": each.runs,
                    "warm_up": each.warm_up,
                    "also": each.also and _limits(each.also),
                }
                for name, each in self.estimates.items()
            ],
            "differences": [
                {"first": a, "second": b, **_limits(each), "differ": 0 not in each}
                for (a, b), each in (self.differences or {}).items()
            ],
            "method": wording.method(self),
            **{name: getattr(self, name) for name in words},
        }
        return json.dumps(fields, indent=2, allow_nan=False)


def _described(values: Floats) -> dict[str, Any]:
    return {"count": len(values), "mean": float(values.mean()), "sd": sample_std(values)}


def _limits(interval: Interval) -> dict[str, Any]:
    names = ("estimate", "low", "high", "std_error", "method")
    return {name: getattr(interval, name) for name in names}


def _as_lines(part: str | Grid) -> list[str]:
    if isinstance(part, str):
        return textwrap.wrap(part, 88, break_long_words=False, break_on_hyphens=False)
    first, *others = [max(map(len, column)) for column in zip(*part)]
    return [
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], others)]).rstrip() for row in part
    ]


def _as_html(part: str | Grid) -> str:
    if isinstance(part, str):
        return f'<div style="margin-bottom:.2em">{html.escape(part)}</div>'
    rows = []
    for i, row in enumerate(part):
        tag = "td" if i else "th"
        cells = [
            f'<{tag} style="padding:.1em .8em;text-align:{"right" if j else "left"}">'
            f"{html.escape(cell)}</{tag}>"
            for j, cell in enumerate(row)
        ]
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f'<table style="margin:0 0 .4em;border-collapse:collapse">{"".join(rows)}</table>'
