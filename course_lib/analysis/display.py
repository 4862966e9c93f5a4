"""How an analysis shows itself: as text, as HTML and as JSON."""

import html
import json
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..methods.arguments import Floats, listed
from ..methods.interval import Interval
from ..methods.means import sample_std
from ..methods.runs.running_statistics import TimeAverage
from . import wording
from .results import Results

Grid = list[list[str]]  # a small table, with its headings first


Sections = list[tuple[str, list[str | Grid]]]


class Shown:
    """Turns `sections` into text and HTML, and `_fields` into JSON."""

    def sections(self) -> Sections:
        raise NotImplementedError

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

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
        return json.dumps(self._fields(), indent=2, allow_nan=False)


class Analysis(Shown, Results):
    """What `analyze` found. It unpacks to `(low, high)`, as an `Interval` does."""

    @property
    def sentence(self) -> str:
        """The result and its method, in two sentences for a report, and any caution."""
        return wording.for_a_report(self)

    @property
    def outputs(self) -> Mapping[str, "Analysis"]:
        """This analysis, by its column's name, as `Analyses` has several."""
        return {self.column or "the output": self}

    def sections(self) -> Sections:
        """Each heading with its paragraphs and tables, all as plain text."""
        return _present(
            ("Data", [wording.data(self)]),
            ("Result", wording.results(self)),
            ("Warnings", self.warnings),
            ("Method", [wording.method(self)]),
            ("Assumed", self.assumed),
            ("Precision", wording.forecast(self)),
            ("To report", [self.sentence]),
            ("Reading", [" ".join(self.notes)] if self.notes else []),
        )

    def _fields(self) -> dict[str, Any]:
        plain = ("source", "column", "run_column", "group_column", "kind", "within", "confidence")
        words = ("quantile", "paired", "needed", "sentence", "assumed", "warnings", "notes")
        return {
            **{name: getattr(self, name) for name in plain},
            **_described(self.values, self.durations),
            "missing": self.missing,
            "results": [
                {
                    "scenario": name if self.differences else None,
                    **_limits(each.interval),
                    **_described(each.values, each.durations),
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


@dataclass(frozen=True, repr=False, eq=False)
class Analyses(Shown):
    """What `analyze` found for several outputs. `result["wait"]` is the `Analysis` of one."""

    outputs: Mapping[str, Analysis]

    def __getitem__(self, column: str) -> Analysis:
        return self.outputs[column]

    def interval(self) -> Interval:
        first = next(iter(self.outputs))
        raise AttributeError(
            f"each output has its own interval, such as result[{first!r}].interval()"
        )

    @property
    def kind(self) -> str:
        return next(iter(self.outputs.values())).kind

    @property
    def needed(self) -> int | None:
        """The runs that the output which needs the most needs."""
        sizes = [each.needed for each in self.outputs.values()]
        return None if None in sizes else max(filter(None, sizes))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._once(lambda each: each.warnings)

    @property
    def assumed(self) -> tuple[str, ...]:
        return self._once(lambda each: each.assumed)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(n for each in self.outputs.values() for n in each.notes))

    @property
    def sentence(self) -> str:
        return " ".join(each.sentence for each in self.outputs.values())

    def sections(self) -> Sections:
        """Each heading with its paragraphs and tables, all as plain text."""
        outputs = self.outputs.values()
        return _present(
            ("Data", [wording.data(each) for each in outputs]),
            ("Result", wording.tables(self.outputs)),
            ("Warnings", self.warnings),
            ("Method", self._once(lambda each: [wording.method(each)])),
            ("Assumed", self.assumed),
            ("Precision", self._forecast()),
            ("To report", [each.sentence for each in outputs]),
            ("Reading", [" ".join(self.notes)] if self.notes else []),
        )

    def _forecast(self) -> list[str]:
        name, neediest = max(self.outputs.items(), key=lambda item: item[1].needed or math.inf)
        return [
            f"For {name!r}, which needs the most: {line}" for line in wording.forecast(neediest)
        ]

    def _once(self, sentences: Callable[[Analysis], Iterable[str]]) -> tuple[str, ...]:
        """Each sentence once, with the outputs that it is about unless it is about them all."""
        about: dict[str, list[str]] = {}
        for name, each in self.outputs.items():
            for sentence in sentences(each):
                about.setdefault(sentence, []).append(name)
        return tuple(
            sentence if len(names) == len(self.outputs) else f"For {listed(names)}: {sentence}"
            for sentence, names in about.items()
        )

    def _fields(self) -> dict[str, Any]:
        each = [analysis._fields() for analysis in self.outputs.values()]
        return {
            **each[0],
            "column": ", ".join(self.outputs),
            "count": sum(own["count"] for own in each),
            "missing": sum(own["missing"] for own in each),
            "mean": None,
            "sd": None,
            **{
                part: [{"column": own["column"], **entry} for own in each for entry in own[part]]
                for part in ("results", "differences")
            },
            "method": " ".join(self._once(lambda analysis: [wording.method(analysis)])),
            **{n: getattr(self, n) for n in ("needed", "sentence", "assumed", "warnings", "notes")},
        }


def _present(*sections: tuple[str, Iterable[Any]]) -> Sections:
    return [(heading, list(parts)) for heading, parts in sections if parts]


def _described(values: Floats, durations: Floats | None) -> dict[str, Any]:
    if durations is None:
        return {"count": len(values), "mean": float(values.mean()), "sd": sample_std(values)}
    path = TimeAverage()
    path.add(values, durations)
    return {"count": len(values), "mean": path.mean, "sd": path.std()}


def _limits(interval: Interval) -> dict[str, Any]:
    names = ("estimate", "low", "high", "std_error", "method")
    found = {name: getattr(interval, name) for name in names}
    # JSON has no infinity, so a limit that the data cannot give is null.
    return found | {name: None for name in ("low", "high") if math.isinf(found[name])}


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
    style = "margin:0 0 .4em;border-collapse:collapse;overflow-wrap:normal"  # keeps numbers whole
    return f'<table style="{style}">{"".join(rows)}</table>'
