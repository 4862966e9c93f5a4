"""The fast path: pandas reads a piece of text in which every line is a plain row of data.

Anything unusual sends the piece back to be read row by row, so both paths give one answer.
"""

import functools
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .columns import EXACT, ColumnReader
from .options import ONE_COLUMN, WHITE_SPACE
from .rows import SUMMARY_LABEL


class Labels(NamedTuple):
    """A column of text: a list of labels, and which of them each row has."""

    distinct: list[Any]
    which: np.ndarray


def _coded(texts: Any) -> Labels:
    if texts.dtype == "category":
        return Labels(texts.cat.categories.tolist(), texts.cat.codes.to_numpy())
    which, distinct = texts.factorize()
    return Labels(distinct.tolist(), which)


@functools.cache
def _exact_parsing() -> dict[str, Any]:
    """Older versions of pandas get the last digits wrong unless asked to take care."""
    import pandas as pd

    hard = [k / 7 * 10.0 ** (k % 9 - 6) for k in range(1, 100)]
    parsed = pd.read_csv(io.StringIO("\n".join(map(repr, hard))), header=None)[0].tolist()
    return {} if parsed == hard else {"float_precision": "round_trip"}


def read_plain(
    text: str, separator: str, columns: list[ColumnReader], wanted: list[int]
) -> list[Any] | None:
    """Numbers or `Labels` for each column, one entry a line; or None if the piece needs care."""
    if "\0" in text:
        return None
    content = text.encode()
    codes = np.frombuffer(content, np.uint8)
    lines = int(np.count_nonzero(codes == ord("\n"))) + (not text.endswith("\n"))
    source, spaces = io.BytesIO(content), " " in text
    arrays = parse(source, lines, spaces, separator, columns, wanted, low_memory=False)
    if arrays and may_be_padded(arrays):
        if separator in (WHITE_SPACE, ONE_COLUMN) or _quotes_hold(separator, text):
            return None
        if np.count_nonzero(codes == ord(separator)) != lines * (len(columns) - 1):
            return None
    return arrays


def may_be_padded(arrays: list[Any]) -> bool:
    """pandas pads a short row, which always leaves the last cell empty."""
    last = arrays[-1]
    return "" in last.distinct if isinstance(last, Labels) else bool(np.isnan(last).any())


def pandas_separator(separator: str) -> str:
    return {WHITE_SPACE: r"\s+", ONE_COLUMN: "\x1f"}.get(separator, separator)


def parse(
    source: io.BytesIO | Path,
    lines: int,
    spaces: bool,
    separator: str,
    columns: list[ColumnReader],
    wanted: list[int],
    **more: Any,
) -> list[Any] | None:
    """What pandas makes of so many lines, if no cell needs care. The caller checks row widths."""
    import pandas as pd

    numeric = [i for i, column in enumerate(columns) if not column.is_text]
    marks = {columns[i].decimal for i in numeric} - {None}
    decimal = "," if marks == {","} else "."
    if len(marks) > 1 or decimal == separator or not separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            source,
            sep=pandas_separator(separator),
            decimal=decimal,
            header=None,
            dtype={
                i: "category" if column.repeats else object
                for i, column in enumerate(columns)
                if column.is_text
            },
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, ["", "NA", "NaN", "nan"]),
            skip_blank_lines=False,
            skipinitialspace=spaces,  # it slows pandas, so only if there are any
            **_exact_parsing(),
            **more,
        )
    except ValueError:
        return None
    if frame.shape != (lines, len(columns)):
        return None
    arrays: list[Any] = [frame[i].to_numpy() if i in numeric else _coded(frame[i]) for i in frame]
    if any(arrays[i].dtype.kind not in "iuf" for i in numeric):
        return None
    if (
        not numeric
        or functools.reduce(np.logical_and, (np.isnan(arrays[i]) for i in numeric)).any()
    ):
        return None
    for i in set(numeric) & set(wanted):
        if np.nanmax(arrays[i], initial=0) >= EXACT or np.nanmin(arrays[i], initial=0) <= -EXACT:
            return None
        unsettled = columns[i].decimal is None and arrays[i].dtype.kind == "f"
        if unsettled and (separator == ";" or decimal == ","):
            return None
    return arrays if _labels_are_plain(arrays, columns) else None


def _quotes_hold(separator: str, text: str) -> bool:
    return '"' in text and separator in "".join(text.split('"')[1::2])


def _labels_are_plain(arrays: list[Any], columns: list[ColumnReader]) -> bool:
    """Whether no row starts with a word like Total, or with a comment sign."""
    for array, column in zip(arrays, columns):
        if column.is_text:
            labels = array.distinct
            joined = "\n".join(labels)
            if SUMMARY_LABEL.search(joined) or re.search(r"^\s*[#`]", joined, re.MULTILINE):
                return False
            if "" not in labels:
                break
        elif not np.isnan(array).any():
            break
    return True
