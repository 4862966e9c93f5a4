"""The two routes through pandas give what reading row by row gives."""

import os
import threading

import numpy as np
import pytest

from course_lib.files import scan, text, whole
from course_lib.files.table import read_column, read_table

ODD_ROWS = [
    *["a|7|0.00012345678901234567", "", "||", "a|7", "a|7|1.5|9", "a|7|1.5|", "a|7|1.5|9\na|7"],
    *["a|7|NA", "a|NA|1.5", "a|7|oops", "a|7|inf", "a|7|True", "a|1.000|1.5", "a|7|1\x005"],
    *["name|run|x", "Total|7|1.5", "#a|7|1.5", '"a\nb"|7|1.5', '"a|b"|7|1.5', '"a|7|1.5'],
    *["a|7|1.5\ra|8|2.5", ' "a"| 7| 1.5', "é|7|1.5", "a|9007199254740993|1.5"],
]
ROWS = ["name|run|x"] + [f"a|{i}|{i / 7}" for i in range(330)]


def outcome(source, **options):
    try:
        found = read_table(source, **options)
    except ValueError as error:
        return str(error)
    return found.notes, [(c.labels().tolist(), c.problem, c.notes) for c in found.columns]


def spelled(rows, separator):
    content = "\n".join(rows).replace("|", separator)
    return content.replace(".", ",") if separator == ";" else content


@pytest.fixture
def three_routes(tmp_path, monkeypatch):
    """The outcomes row by row, by pieces and whole, with sizes shrunk to suit a short file."""
    monkeypatch.setattr(text, "HEAD", 100)
    monkeypatch.setattr(text, "PIECE", 1500)

    def read(content, **options):
        careful = outcome(content, **options)
        monkeypatch.setattr(scan, "_WORTH_PANDAS", 0)
        monkeypatch.setattr(whole, "LEAST_BYTES", 0)
        monkeypatch.setattr(whole, "_STRETCH", 500)
        path = tmp_path / "runs.csv"
        path.write_bytes(content)
        return careful, outcome(content, **options), outcome(path, **options)

    return read


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("odd_row", ODD_ROWS)
def test_the_routes_agree_on_an_odd_row(separator, odd_row, three_routes):
    content = spelled([*ROWS[:280], odd_row, *ROWS[280:]], separator).encode()
    careful, by_pieces, at_once = three_routes(content)
    assert careful == by_pieces == at_once


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("top", ["", "\n\n", '# a 5" pipe\n', "Café trial\n\n", "Trial\r"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_routes_agree_under_any_top(encoding, top, end, three_routes):
    content = (top + spelled([*ROWS, "é|1|2.5"], ",")).replace("\n", end).encode(encoding)
    careful, by_pieces, at_once = three_routes(content)
    assert len(careful[1][0][0]) == 331
    assert careful == by_pieces == at_once


@pytest.mark.parametrize("options", [{"skip": [300]}, {"missing": ["299"]}, {"encoding": "cp1251"}])
def test_the_routes_agree_on_options(options, three_routes):
    content = spelled([*ROWS, "é|1|2.5"], ",").encode()
    plain = outcome(content)
    careful, by_pieces, at_once = three_routes(content, **options)
    assert plain != careful == by_pieces == at_once


@pytest.fixture(scope="module")
def values():
    """Enough for pandas to share the file among threads, or to read it in several batches."""
    return np.random.default_rng(1).lognormal(0, 5, 300_000).tolist()


@pytest.mark.parametrize(
    ("row", "name"),
    [("{x}\n", "a.csv"), ("{i},{x}\r\n", "a.gz"), ("  {i}   {x}\n", "a"), ("{i}\t{x}\n", "a.zip")],
)
def test_a_clean_file_is_read_exactly_and_at_once(row, name, values, tmp_path, monkeypatch):
    rows = [row.format(i="run", x="x")] + [row.format(i=i, x=x) for i, x in enumerate(values)]
    (tmp_path / name).write_bytes("".join(rows).encode())
    monkeypatch.setattr(scan, "read_plain", None)
    assert read_column(tmp_path / name, "x").tolist() == values


def test_a_long_row_is_refused_where_pandas_starts_a_batch(tmp_path):
    rows = ["run,x"] + ["1000,2.5"] * 300_000
    line = 2**18 + text.HEAD_LINES + 1
    rows[line - 1] = "1000,2,5"
    (tmp_path / "a.csv").write_text("\n".join(rows))
    with pytest.raises(ValueError, match=f"line {line} .* has 3 cells"):
        read_column(tmp_path / "a.csv", "x")


def test_a_late_slip_is_named_by_its_line(values, tmp_path):
    content = "".join(f"{x!r}\n" for x in values).encode() + b"oops\n"
    (tmp_path / "a.csv").write_bytes(content)
    for source in (content, tmp_path / "a.csv"):
        with pytest.raises(ValueError, match="line 300001: 'oops'"):
            read_column(source)


def test_a_named_pipe_is_read_once(values, tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    writer = threading.Thread(target=path.write_text, args=["\n".join(map(repr, values))])
    writer.start()
    assert read_column(path).tolist() == values
    writer.join()
