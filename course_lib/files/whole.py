"""The fastest path: pandas reads a clean file on disk in one call, on several cores if it can.

The lines and cells are counted first, because pandas 2 silently cuts a long row short if it opens
one of its batches. If anything is unusual, the file is read piece by piece instead.
"""

import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .columns import ColumnReader
from .options import WHITE_SPACE
from .plain import may_be_padded, pandas_separator, parse

LEAST_BYTES = 2**21  # a smaller file is one piece anyway
MOST_CELLS = 5 * 10**7  # pandas holds every column, wanted or not
_STRETCH = 2**17  # bytes counted at once, few enough to stay in the processor's cache
_LONGEST_LINE = 2**21
_LF, _CR = b"\n\r"


def read_whole(
    path: Path,
    stream: BinaryIO,
    skip: int,
    separator: str,
    columns: list[ColumnReader],
    wanted: list[int],
) -> list[Any] | None:
    """As `read_plain`, for all but the first `skip` lines. The open stream keeps its place."""
    if not path.is_file() or path.stat().st_size < LEAST_BYTES or not separator.isascii():
        return None
    import pandas as pd

    place = stream.tell()
    try:
        stream.seek(0)
        lines, cells, spaces = _count(stream, skip, separator)
        if not 0 < cells == lines * len(columns) <= MOST_CELLS:
            return None
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            # pandas would take a relative name such as "file:a" for an address.
            arrays = parse(
                path.absolute(),
                lines,
                spaces,
                separator,
                columns,
                wanted,
                skiprows=skip,
                compression=None,
            )
    finally:
        stream.seek(place)
    # A short row could make up for a long one in the count.
    return None if arrays is None or may_be_padded(arrays) else arrays


def _count(stream: BinaryIO, skip: int, separator: str) -> tuple[int, int, bool]:
    """The lines and cells after the first `skip` lines, and whether they hold a space.

    There are no lines if pandas might split them wrongly.
    """
    if not all(_is_ordinary(stream.readline(_LONGEST_LINE)) for _ in range(skip)):
        return 0, 0, False
    lines, cells, spaces = 0, 0, False
    while stretch := stream.read(_STRETCH):
        stretch += stream.readline(_LONGEST_LINE)
        if len(stretch) < _LONGEST_LINE and not stretch.endswith(b"\n"):  # the end of the file
            stretch += b"\n"
        if not _is_ordinary(stretch):
            return 0, 0, False
        codes = np.frombuffer(stretch, np.uint8)
        ends = int(np.count_nonzero(codes == _LF))
        lines += ends
        spaces = spaces or ord(" ") in stretch
        if separator == WHITE_SPACE:
            blank = codes <= ord(" ")
            cells += int(np.count_nonzero(blank[1:] > blank[:-1]))
        else:
            mark = ord(pandas_separator(separator))
            cells += ends + (int(np.count_nonzero(codes == mark)) if mark in stretch else 0)
    return lines, cells, spaces


def _is_ordinary(stretch: bytes) -> bool:
    """Whether these are whole lines, with no zero byte (as in UTF-16) and no lone return."""
    if not stretch.endswith(b"\n") or 0 in stretch:
        return False
    codes = np.frombuffer(stretch, np.uint8)
    return _CR not in stretch or not ((codes[:-1] == _CR) & (codes[1:] != _LF)).any()
