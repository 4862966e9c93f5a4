"""A log: the rows to analyse, from files, a folder, a DataFrame or plain values."""

import glob
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..files.cells import folded, is_missing
from ..files.columns import find_name
from ..files.options import ReadOptions
from ..files.table import Table, read_table
from ..methods.arguments import Floats, listed

Rows: TypeAlias = NDArray[np.intp]
FILE_TYPES = (str, os.PathLike, bytes, bytearray, memoryview)
UNNAMED = "the data"
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


class Doubt(NamedTuple):
    """A warning, and the few words of it that the sentence for a report must carry, if any."""

    text: str
    brief: str = ""


class Coded(NamedTuple):
    """Labels in order of first appearance, and which of them each row has."""

    names: list[str]
    codes: Rows


@dataclass(frozen=True, eq=False)
class Field:
    """One column of a log. Its text is made only when it is needed."""

    name: str
    values: Floats  # NaN where a cell is missing or is no number
    texts: Callable[[], Iterable[str]]
    problem: str | None = None  # why it cannot be used as numbers
    notes: tuple[str, ...] = ()
    is_index: bool = False  # whether it only names the rows, and so is no output

    @cached_property
    def labels(self) -> Coded:
        places: dict[str, int] = {}
        codes = [places.setdefault(text, len(places)) for text in self.texts()]
        return Coded(list(places), np.array(codes, dtype=np.intp))

    @cached_property
    def is_text(self) -> bool:
        return bool(np.isnan(self.values).all())

    def take(self, rows: Rows) -> "Field":
        def texts() -> Iterable[str]:
            return np.array(self.labels.names, dtype=object)[self.labels.codes[rows]]

        return replace(self, values=self.values[rows], texts=texts)

    def without_old_problem(self) -> "Field":
        """After a filter: the cells that were no numbers may all be gone."""
        if not self.problem or "--decimal" in self.problem:
            return self
        names, codes = self.labels
        try:
            numbers = [math.nan if is_missing(n, ReadOptions()) else float(n) for n in names]
        except ValueError:
            return self
        if np.isinf(numbers).any() or np.isnan(numbers).all():
            return self
        return replace(self, values=np.array(numbers)[codes], problem=None)


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """Fields of equal length. If it joins several files, the last field names each row's file."""

    name: str
    fields: tuple[Field, ...]
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    files: int = 1

    @property
    def rows(self) -> int:
        return len(self.fields[0].values)

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    def field(self, column: str | int) -> Field:
        return self.fields[find_name(self.names, column)]

    def take(self, rows: Rows) -> "Log":
        return replace(self, fields=tuple(field.take(rows) for field in self.fields))


def is_tabular(source: Any) -> bool:
    """Whether `source` is one table or several, as against plain values."""
    if isinstance(source, list | tuple) and source:
        if all(isinstance(each, str) for each in source):
            return any(map(os.path.exists, source)) or bool(re.search(r"\.[a-zA-Z]|/", source[0]))
        return not isinstance(source[0], Mapping) and is_tabular(source[0])
    return isinstance(source, (*FILE_TYPES, Log, Mapping)) or hasattr(source, "columns")


def read_log(source: Any, column: str | int | None = None, **reading: Any) -> Log:
    """One log from a file or a table, from a list of them, or from a folder."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    logs: dict[str, Log] = {}
    notes: list[str] = []
    doubts: list[Doubt] = []
    for place, each in enumerate(_expanded(sources), 1):
        if not isinstance(each, Path):
            log = _one_log(each, column, reading)
            logs[log.name if log.name not in (UNNAMED, *logs) else f"table {place}"] = log
        elif each.is_dir():
            found, note, doubt = _read_folder(each, column, reading)
            logs.update(found)
            notes, doubts = notes + note, doubts + doubt
        else:
            try:
                logs[os.path.abspath(each)] = _one_log(each, column, reading)
            except ValueError as error:
                if len(sources) == 1 and str(each) == str(sources[0]):
                    raise
                raise ValueError(f"{each.name}: {error}") from None
    log = _joined(logs, column) if len(logs) > 1 else next(iter(logs.values()))
    return replace(log, notes=(*notes, *log.notes), doubts=(*doubts, *log.doubts))


def log_of(columns: Any, missing: Any = ()) -> Log:
    """A DataFrame or a dict of columns. A named index of a DataFrame counts as columns."""
    fields = [field_of(str(name), cells, missing) for name, cells in columns.items()]
    for name in getattr(getattr(columns, "index", None), "names", ()):
        if name is not None and name not in columns:
            index = field_of(str(name), columns.index.get_level_values(name))
            fields.append(replace(index, is_index=True))
    if len({len(field.values) for field in fields}) != 1:
        raise ValueError(
            "a table needs columns of one length, with a row for each value and a column such as "
            "'scenario' or 'run' to say where it belongs"
        )
    return Log(UNNAMED, tuple(fields))


def field_of(name: str, cells: Any, missing: Any = ()) -> Field:
    """A field from an array or a list. `missing` holds the codes that mean 'no value'."""
    array = np.ma.filled(cells.astype(float), np.nan) if np.ma.is_masked(cells) else cells
    # As an array of strings, every cell would take as much memory as the longest.
    has_text = isinstance(array, list | tuple) and any(isinstance(cell, str) for cell in array)
    array = np.asarray(array, dtype=object if has_text else None).reshape(-1)
    if array.dtype.kind == "c":
        raise ValueError(f"{name!r} holds complex numbers")
    if codes := [missing] if isinstance(missing, str | int | float) else list(missing):
        array = np.array([None if cell in codes else cell for cell in array.tolist()], object)
    absent = np.zeros(len(array), dtype=bool)
    if array.dtype.kind not in "biuf":
        import pandas as pd

        absent = pd.isna(array)
        numbers = (isinstance(cell, int | float | np.number | np.bool_) for cell in array[~absent])
        if array.dtype.kind in "mM" or not all(numbers):
            problem = f"{name!r} holds something other than real numbers"
            return Field(name, np.full(len(array), np.nan), partial(_texts, array, absent), problem)
    values = np.where(absent, np.nan, array).astype(float)
    exact = array if array.dtype.kind in "iu" else values  # a float would round a long seed
    return Field(name, values, partial(_texts, exact, np.isnan(values)))


def as_label(cell: Any) -> str:
    """Runs 1 and 1.0 have the same label."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _texts(cells: NDArray[Any], absent: NDArray[np.bool_]) -> list[str]:
    plain = cells if cells.dtype.kind in "mM" else cells.tolist()
    return ["" if gap else as_label(cell) for cell, gap in zip(plain, absent.tolist())]


def _one_log(source: Any, column: str | int | None, reading: dict[str, Any]) -> Log:
    if isinstance(source, FILE_TYPES):
        source = read_table(source, column=column, **reading)
    elif others := [name for name in reading if name != "missing" or isinstance(source, Table)]:
        raise TypeError(f"{listed(others)} can be given only with a file to read")
    if not isinstance(source, Table):
        return source if isinstance(source, Log) else log_of(source, **reading)
    fields = [
        Field(each.name, each.values, each.labels, each.problem, each.notes, i < source.row_names)
        for i, each in enumerate(source.columns)
    ]
    return Log(source.name, tuple(fields), source.notes)


def _expanded(sources: list[Any]) -> Iterable[Any]:
    """Names become paths. Python and Windows do not expand a pattern such as run*.csv."""
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            yield source
        elif (path := Path(source).expanduser()).exists() or not glob.has_magic(str(path)):
            yield path
        else:
            yield from sorted(map(Path, glob.glob(str(path))), key=_natural) or [path]


def _natural(path: Path) -> list[Any]:
    """A key that puts run2 before run10."""
    return [int(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", str(path)))]


def _read_folder(
    folder: Path, column: str | int | None, reading: dict[str, Any]
) -> tuple[dict[str, Log], list[str], list[Doubt]]:
    """The files with the most common ending and the most common columns; the others are named."""
    entries = sorted((p for p in folder.iterdir() if p.name[0] not in ".~"), key=_natural)
    endings = {p: Path(p.name.lower().removesuffix(".gz")).suffix for p in entries if p.is_file()}
    counts = Counter(ending for ending in endings.values() if ending != ".html")
    if not counts:
        raise ValueError(
            f"{folder} holds no files to read; for files in its subfolders, give a pattern such as "
            f"{folder / '*' / 'output.csv'}"
        )
    usual = max(counts, key=lambda ending: (counts[ending], ending in _TABLE_ENDINGS))
    logs, reasons = {}, {}
    for path in (path for path, ending in endings.items() if ending == usual):
        try:
            logs[path] = _one_log(path, column, reading)
        except ValueError as error:
            reasons[path] = str(error)
    if len(reasons) > len(logs):
        raise ValueError(next(f"{path.name}: {why}" for path, why in reasons.items()))
    layout = Counter(map(_layout, logs.values())).most_common(1)[0][0]
    reasons.update({p: "it has other columns" for p, log in logs.items() if _layout(log) != layout})
    doubts = []
    if reasons:
        first, why = next(iter(reasons.items()))
        text = (
            f"Left out {listed([path.name for path in reasons])} of the folder's files "
            f"({first.name}: {why}). To use other files, name each of them."
        )
        doubts.append(Doubt(text, f"{len(reasons):,} of the folder's files could not be used"))
    others = [path.name for path in entries if endings.get(path) != usual]
    notes = [f"Read the folder's {usual} files, and not {listed(others)}."] if others else []
    return {os.path.abspath(p): log for p, log in logs.items() if p not in reasons}, notes, doubts


def _layout(log: Log) -> frozenset[str]:
    return frozenset(map(folded, log.names))


def _joined(logs: dict[str, Log], column: str | int | None) -> Log:
    """The columns that all the files have, matched by name, and one more for the file."""
    first = next(iter(logs.values()))
    common = os.path.commonprefix([os.path.dirname(key) + os.sep for key in logs])
    start = common.rfind(os.sep) + 1 if all(map(os.path.isabs, logs)) else 0
    files = {key[start:]: {folded(f.name): f for f in log.fields} for key, log in logs.items()}
    shared = [name for name in map(folded, first.names) if all(name in f for f in files.values())]
    doubts = []
    for name in sorted(set().union(*files.values()) - set(shared)):
        lacking = listed([file for file, fields in files.items() if name not in fields], 3)
        if not shared or name == folded(str(column)):
            raise ValueError(f"the files have different columns: {name!r} is not in {lacking}")
        text = f"The files have different columns: {name!r} is not in {lacking}."
        doubts = [Doubt(f"{text} Check that every file is a run.", "the files' columns differ")]
    fields = [_end_to_end({file: own[name] for file, own in files.items()}) for name in shared]
    labels = np.repeat(np.array(list(files), dtype=object), [log.rows for log in logs.values()])
    name = "file" if "file" not in shared else "source file"
    fields.append(
        Field(name, np.full(len(labels), np.nan), labels.tolist, "a file's name", (), True)
    )
    notes = _file_notes({file: log.notes for file, log in zip(files, logs.values())})
    return Log(f"{len(logs):,} files", tuple(fields), notes, tuple(doubts), len(logs))


def _end_to_end(parts: dict[str, Field]) -> Field:
    fields = list(parts.values())
    values = np.concatenate([field.values for field in fields])
    # A column that is empty in one file, as after a crash, is only missing there.
    problems = (
        f"{file}: {part.problem}"
        for file, part in parts.items()
        if part.problem and (any(part.texts()) or np.isnan(values).all())
    )
    return replace(
        fields[0],
        values=values,
        texts=lambda: (text for field in fields for text in field.texts()),
        problem=next(problems, None),
        notes=_file_notes({file: part.notes for file, part in parts.items()}),
    )


def _file_notes(notes: Mapping[str, Sequence[str]], most: int = 8) -> tuple[str, ...]:
    """Each of the reader's notes once, with the files that it is about."""
    files: dict[str, list[str]] = {}
    for file, own in notes.items():
        for note in own:
            files.setdefault(note, []).append(file)
    said = [n if len(f) == len(notes) else f"In {listed(f, 2)}: {n}" for n, f in files.items()]
    more = [f"There are {len(said) - most:,} more such notes."] if len(said) > most else []
    return (*said[:most], *more)
