"""The count, mean, spread and range of one column, in one pass and constant memory."""

import dataclasses
import json
import math
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

import numpy as np

from ..files.cells import tidy, to_number
from ..files.options import ReadOptions
from ..files.scan import Scan, split_list
from ..files.table import no_data, no_numbers
from ..methods.runs.running_statistics import RunningStats


@dataclasses.dataclass(frozen=True)
class Summary:
    column: str | None
    count: int
    missing: int
    mean: float
    sd_sample: float | None  # divisor n − 1, so None for one value
    sd_population: float  # divisor n
    minimum: float
    maximum: float
    notes: tuple[str, ...]

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self), indent=2, allow_nan=False)

    def __str__(self) -> str:
        # Under a large offset, seven digits would show the mean, minimum and maximum as equal.
        offset = abs(self.mean) / self.sd_population if self.sd_population else math.inf
        digits = int(min(15, 7 + math.log10(max(1, offset))))
        sd = "needs two values" if self.sd_sample is None else f"{self.sd_sample:.7g}"
        rows = {
            "column": self.column,
            "count": self.count,
            "missing": self.missing or None,
            "mean": f"{self.mean:.{digits}g}",
            "sd (divisor n-1)": sd,
            "sd (divisor n)": f"{self.sd_population:.7g}",
            "minimum": f"{self.minimum:.{digits}g}",
            "maximum": f"{self.maximum:.{digits}g}",
        }
        lines = [f"{label:<18}{value}" for label, value in rows.items() if value is not None]
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])


def summarise(stream: BinaryIO, column: str | int | None = None, **options: Any) -> Summary:
    r"""Summarise an open file or a pipe. The column and options are those of `read_column`.

    >>> import io
    >>> summarise(io.BytesIO(b"wait\n1\n2\n6\n")).mean
    3.0
    """
    scan = Scan(stream, column, ReadOptions(**options))
    index = scan.choose(column)
    reader, stats = scan.columns[index], RunningStats()
    for ((values, _),) in scan.blocks([index]):
        if reader.problem:
            raise ValueError(reader.problem)
        stats.extend(values[~np.isnan(values)])
    if not stats.n:
        raise ValueError(no_numbers(reader) if reader.missing else no_data(scan))
    named = not scan.flat and (scan.layout.header or scan.layout.width > 1)
    notes = scan.notes.sentences() + reader.notes.sentences()
    return _summary(stats, reader.name if named else None, reader.missing, notes)


def summarise_typed(lines: Iterable[str], tell: Callable[[str], object], **options: Any) -> Summary:
    """Summarise numbers as they are typed. A slip is told at once, and costs only its own line."""
    reading, stats, slips = ReadOptions(**options), RunningStats(), 0
    for number, line in enumerate(lines, 1):
        try:
            stats.extend(_typed_numbers(tidy(line), number, reading))
        except ValueError as error:
            slips += 1
            tell(f"{error}. That line was left out; carry on.")
    if not stats.n:
        raise ValueError("the input is empty")
    notes = [f"Left out {slips} of the lines typed, which could not be read."] if slips else []
    return _summary(stats, None, 0, notes)


def _typed_numbers(text: str, line: int, options: ReadOptions) -> list[float]:
    values = []
    for word in filter(None, split_list(text, line, options)):
        value = to_number(word, options.decimal or ".", options.unit)
        if value is None or not math.isfinite(value) or ("," in word and not options.decimal):
            raise ValueError(f"line {line}: {word!r} is not a number")
        values.append(value)
    return values


def _summary(stats: RunningStats, column: str | None, missing: int, notes: list[str]) -> Summary:
    return Summary(
        column=column,
        count=stats.n,
        missing=missing,
        mean=stats.mean,
        sd_sample=stats.std(ddof=1) if stats.n > 1 else None,
        sd_population=stats.std(ddof=0),
        minimum=stats.minimum,
        maximum=stats.maximum,
        notes=tuple(notes),
    )
