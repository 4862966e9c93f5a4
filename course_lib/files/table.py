"""Read a column or a whole table from a text file or a workbook."""

import io
import itertools
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..compatibility import renamed
from ..methods.arguments import Floats
from .cells import as_text
from .columns import ColumnReader, Labels, Part, choose_column
from .options import ReadingWarning, ReadOptions
from .scan import Scan
from .text import MAX_BYTES

Source = str | os.PathLike[str] | bytes | bytearray | memoryview

MAX_VALUES = 2 * 10**8


@dataclass(frozen=True, eq=False)
class Column:
    """One column. It has an entry for every row, so the columns of a table line up."""

    name: str
    values: Floats = field(repr=False)  # NaN where a cell is missing or is no number
    missing: int
    problem: str | None  # why the column cannot be used as numbers
    notes: tuple[str, ...]
    _texts: dict[int, Labels] = field(repr=False)  # by the row at which each block starts

    def numbers(self, *, keep_missing: bool = False) -> Floats:
        """The numbers, or an error that names the first line which is none."""
        if self.problem:
            raise ValueError(self.problem)
        if keep_missing or not self.missing:
            return self.values
        return self.values[~np.isnan(self.values)]

    def labels(self) -> np.ndarray:
        """Every row as text, to group by. Runs 1 and 1.0 share a label; an empty cell gives ''."""
        distinct, which = np.unique(self.values, return_inverse=True)
        names = ["" if np.isnan(value) else as_text(float(value)) for value in distinct]
        labels = np.array(names, dtype=object)[which]
        for start, block in self._texts.items():
            texts = np.array(block.distinct, dtype=object)
            rows = np.flatnonzero(np.array([text is not None for text in texts])[block.which])
            labels[start + rows] = texts[block.which[rows]]
        return labels


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Columns of equal length, and notes on what was assumed or skipped in reading them."""

    name: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...]
    row_names: bool = False  # whether the first column only numbers or names the rows

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, column: str | int | None = None) -> Column:
        """A column by name, in any case, or by position from 1; else the only numeric one."""
        # A column with a slip in it still counts, or its neighbour would be taken in its place.
        numeric = [column is None and not np.isnan(each.values).all() for each in self.columns]
        return self.columns[choose_column(self.names, column, numeric, self.row_names)]

    def __repr__(self) -> str:
        shape = f"{self.name}: {self.rows:,} rows of {', '.join(self.names)}."
        return "\n".join([shape, *self.notes])


@renamed("path", "source")
def read_column(source: Source, column: str | int | None = None, **options: Any) -> Floats:
    r"""The numbers in one column of a text file or workbook, given as a path or as bytes.

    `column` is a name, in any letter case, or a position counted from 1. It may be left out if only
    one column holds numbers. Missing cells are left out, with a `ReadingWarning` that counts them.
    Where the file is ambiguous, the error names the option that settles it, such as `decimal`.

    >>> read_column(b"Trial of 3 May\n\nRun;Wait\n1;0,5\n2;1.204,25\n", "wait").tolist()
    [0.5, 1204.25]
    """
    stream, _ = _open(source, None)
    with stream:
        scan = Scan(stream, column, ReadOptions(**options))
        index = scan.choose(column)
        (found,) = _gather(scan, [index])
        numbers = found.numbers()
    for notes in (scan.notes, scan.columns[index].notes):
        for doubt in notes.sentences(doubts_only=True):
            warnings.warn(doubt, ReadingWarning, stacklevel=3)
    return numbers


def read_table(
    source: Source, name: str | None = None, *, column: str | int | None = None, **options: Any
) -> Table:
    r"""Every column of a text file or workbook, given as a path or as bytes with a name.

    If you know which `column` you will use, naming it helps to find the sheet and the header.

    >>> table = read_table(b"policy,wait\nold,4.5\nnew,NA\nnew,3\n", "trial.csv")
    >>> table.column("Policy").labels().tolist(), table.column("wait").numbers().tolist()
    (['old', 'new', 'new'], [4.5, 3.0])
    >>> table.column("wait").notes
    ("Left out 1 missing cell of 'wait': line 3.",)
    """
    stream, name = _open(source, name)
    with stream:
        scan = Scan(stream, column, ReadOptions(**options))
        columns = _gather(scan, list(range(len(scan.columns))))
    return Table(name, tuple(columns), tuple(scan.notes.sentences()), scan.row_names)


def _open(source: Source, name: str | None) -> tuple[BinaryIO, str]:
    if isinstance(source, bytes | bytearray | memoryview):
        size, name = len(source), name or "the data"
    else:
        source = Path(source).expanduser()
        size, name = source.stat().st_size, name or source.name
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} has {size:,} bytes, past the limit of {MAX_BYTES:,}; "
            "`simcourse summary` reads text of any length"
        )
    return source.open("rb") if isinstance(source, Path) else io.BytesIO(source), name


def _gather(scan: Scan, wanted: list[int]) -> list[Column]:
    parts: list[list[Part]] = [[] for _ in wanted]
    held = 0
    for block in scan.blocks(wanted):
        held += len(block) * len(block[0][0])
        if held > MAX_VALUES:
            raise ValueError(f"there are more than {MAX_VALUES:,} values, which is the limit")
        for column_parts, part in zip(parts, block):
            column_parts.append(part)
    if not held:
        raise ValueError(no_data(scan))
    return [_joined(scan.columns[i], parts.pop(0)) for i in wanted]


def no_data(scan: Scan) -> str:
    if skipped := scan.notes.sentences(doubts_only=True):
        return f"the input is empty of numbers. {' '.join(skipped)}"
    if not scan.layout.header:
        return "the input is empty of numbers"
    header = ", ".join(map(as_text, scan.layout.header))[:60]
    return (
        f"the input is empty of numbers: line {scan.layout.start - 1} ({header!r}) is not a "
        "number, and no data follow it"
    )


def no_numbers(reader: ColumnReader) -> str:
    return f"{reader.name!r} is empty: its {reader.missing:,} cells are all missing"


def _joined(reader: ColumnReader, parts: list[Part]) -> Column:
    values = np.concatenate([values for values, _ in parts])
    starts = itertools.accumulate((len(values) for values, _ in parts), initial=0)
    texts = {start: block for start, (_, block) in zip(starts, parts) if block is not None}
    problem = reader.problem or (None if reader.count else no_numbers(reader))
    if reader.problem:  # its words are NaN too, so count only the empty labels as missing
        blocks = [block for block in texts.values() if "" in block.distinct]
        empty = sum(int((np.array(b.distinct, object) == "")[b.which].sum()) for b in blocks)
        return Column(reader.name, values, empty, problem, (), texts)
    return Column(reader.name, values, reader.missing, problem, (*reader.notes.sentences(),), texts)
