"""The fast route: pandas reads a piece of text in which every line is a plain row of data.

Anything unusual sends the piece back to be read row by row, so both routes give one answer.
"""

import functools
import io
import re
from typing import Any

import numpy as np

from .cells import tidy
from .columns import EXACT, ColumnReader, Labels
from .options import ONE_COLUMN, WHITE_SPACE
from .rows import SUMMARY_LABEL


@functools.cache
def _exact_parsing() -> dict[str, Any]:
    """Older versions of pandas get the last digits wrong unless asked to take care."""
    import pandas as pd

    hard = [k / 7 * 10.0 ** (k % 9 - 6) for k in range(1, 100)]
    parsed = pd.read_csv(io.StringIO("\n".join(map(repr, hard))), header=None)[0].tolist()
    return {} if parsed == hard else {"float_precision": "round_trip"}


def read_plain(
    text: str, lines: int, separator: str, columns: list[ColumnReader], wanted: list[int]
) -> list[Any] | None:
    """Numbers or `Labels` for each column, one entry a line; or None if the piece needs care."""
    numeric = [i for i, column in enumerate(columns) if not column.is_text]
    marks = {columns[i].decimal for i in numeric} - {None}
    decimal = "," if marks == {","} else "."
    if not numeric or len(marks) > 1 or decimal == separator or not separator.isascii():
        return None
    frame = _parsed(text, separator, decimal, columns)
    if frame is None or frame.shape != (lines, len(columns)):
        return None
    if any(frame[i].dtype.kind not in "iuf" for i in numeric):
        return None
    arrays = [frame[i].to_numpy() if i in numeric else _coded(frame[i]) for i in frame]
    if functools.reduce(np.logical_and, (np.isnan(arrays[i]) for i in numeric)).any():
        return None  # a row with no number may be a blank line or a remark
    for i in set(numeric) & set(wanted):
        if np.nanmax(arrays[i], initial=0) >= EXACT or np.nanmin(arrays[i], initial=0) <= -EXACT:
            return None
        unsettled = columns[i].decimal is None and frame[i].dtype.kind == "f"
        if unsettled and (separator == ";" or decimal == ","):
            return None
    is_plain = _labels_are_plain(arrays, columns) and _rows_are_whole(
        text, lines, separator, arrays
    )
    return arrays if is_plain else None


def _parsed(text: str, separator: str, decimal: str, columns: list[ColumnReader]) -> Any:
    """A DataFrame, or None if pandas fails or would misread a cell."""
    import pandas as pd

    # pandas ends a cell at a zero byte, and it reads "1"2 as 12.
    ends = re.escape(separator.replace(ONE_COLUMN, ""))
    closed_properly = rf'(?:[^"]*+"[^"]*+"(?![^"\n{ends}]))*+[^"]*+'
    if "\0" in text or ('"' in text and not re.fullmatch(closed_properly, text)):
        return None
    # As objects, since in a column of categories pandas would turn True into a bool.
    kinds = {i: object for i, column in enumerate(columns) if column.is_text}
    try:
        return pd.read_csv(
            io.BytesIO(text.encode()),
            sep={WHITE_SPACE: r"\s+", ONE_COLUMN: "\x1f"}.get(separator, separator),
            decimal=decimal,
            header=None,
            dtype=kinds,
            keep_default_na=False,
            na_values={i: ["", "NA", "NaN", "nan"] for i in range(len(columns)) if i not in kinds},
            skip_blank_lines=False,
            skipinitialspace=" " in text,  # it slows pandas, so only if there are any
            low_memory=False,
            **_exact_parsing(),
        )
    except ValueError:
        return None


def _coded(texts: Any) -> Labels:
    which, distinct = texts.factorize()
    return Labels(list(map(tidy, distinct.tolist())), which)


def _rows_are_whole(text: str, lines: int, separator: str, arrays: list[Any]) -> bool:
    """pandas pads a short row, which leaves the last cell empty. If one is, count separators."""
    last = arrays[-1]
    if not ("" in last.distinct if isinstance(last, Labels) else np.isnan(last).any()):
        return True
    if separator in (WHITE_SPACE, ONE_COLUMN) or separator in "".join(text.split('"')[1::2]):
        return False
    return text.count(separator) == lines * (len(arrays) - 1)


def _labels_are_plain(arrays: list[Any], columns: list[ColumnReader]) -> bool:
    """Whether no row starts with a word like Total, or with a comment sign."""
    for array, column in zip(arrays, columns):
        if column.is_text:
            labels = array.distinct
            joined = "\n".join(labels)
            if SUMMARY_LABEL.search(joined) or re.search(r"^\s*[#`@&]", joined, re.MULTILINE):
                return False
            if "" not in labels:
                break
        elif not np.isnan(array).any():
            break
    return True
