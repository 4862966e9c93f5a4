"""The fast route, through pandas, gives what reading row by row gives."""

import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from course_lib.files import scan, text
from course_lib.files.table import read_column, read_table

ODD_ROWS = [
    *["a|7|0.00012345678901234567", "", "||", "a|7", "a|7|1.5|9", "a|7|1.5|", "a|7|1.5|9\na|7"],
    *["a|7|NA", "a|NA|1.5", "a|7|oops", "a|7|inf", "a|7|True", "a|1.000|1.5", "a|7|1\x005"],
    *["name|run|x", "Total|7|1.5", "#a|7|1.5", '"a\nb"|7|1.5', '"a|b"|7|1.5', '"a|7|1.5'],
    *["a|7|1.5\ra|8|2.5", ' "a"| 7| 1.5', "é|7|1.5", "a|9007199254740993|1.5"],
    *["@ a|7|1.5", "&|7|1.5", "done\nseed|x|42\nbye"],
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


def both_routes(content, head=100, piece=1500, **options):
    """The outcomes row by row and by pandas, with sizes shrunk to suit a short file."""
    outcomes = []
    for worth_pandas in (np.inf, 0):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text, "HEAD", head)
            patch.setattr(text, "PIECE", piece)
            patch.setattr(scan, "_WORTH_PANDAS", worth_pandas)
            outcomes.append(outcome(content, **options))
    return outcomes


NUMBERS = ["1", "0", "-3", "2.5", "0.125", "1e-3", "+4", "007", ".5", "5.", "1.234", '"12"', " 6 "]
TRUTHS = ["True", "False", "TRUE", "false"]
WORDS = ["a", "b c", "é", '"x|y"', '"say ""hi"""', '"q"', "1st", "-", "None"]
EMPTY = ["", "NA", "nan", '""', " ", "\u00a0", "null"]
STRANGE = ['""12', '"1"2', '1"', "1_0", "0x1", "１", "1e999", "1 000", "Total", "#", "\t", "1\x0b"]
KINDS = [NUMBERS, NUMBERS[:3], TRUTHS, TRUTHS[:2], WORDS, EMPTY, NUMBERS + EMPTY[:3]]
KINDS += [TRUTHS + EMPTY[:2], WORDS + EMPTY, NUMBERS + TRUTHS, NUMBERS + WORDS]


@st.composite
def tables(draw, lengths):
    """Columns of several kinds, each of which may change its kind, and a few odd cells."""
    rng, rows = np.random.default_rng(draw(st.integers(0, 999))), draw(lengths)
    kinds = st.sampled_from(KINDS)
    columns = [[f"{x:.4f}" for x in rng.exponential(size=rows)]]
    for _ in range(draw(st.integers(0, 3))):
        column = rng.choice(draw(kinds), rows).tolist()
        if draw(st.booleans()):
            column[rows * 3 // 4 :] = rng.choice(draw(kinds), rows - rows * 3 // 4).tolist()
        columns.insert(draw(st.integers(0, len(columns))), column)
    for cell in draw(st.lists(st.sampled_from(STRANGE + EMPTY + TRUTHS), max_size=2)):
        columns[rng.integers(len(columns))][rng.integers(rows * 3 // 4, rows)] = cell
    lines = ["|".join("wxyz"[: len(columns)]), *map("|".join, zip(*columns))]
    return (
        spelled(lines, draw(st.sampled_from(",;\t "))) + draw(st.sampled_from(["", "\n"]))
    ).encode()


@settings(max_examples=100)
@given(tables(st.integers(300, 500)))
def test_the_routes_agree_on_generated_tables(content):
    careful, fast = both_routes(content, piece=600)
    assert careful == fast


@settings(max_examples=8)
@given(tables(st.integers(12_000, 15_000)))
def test_the_routes_agree_on_long_tables_at_the_real_sizes(content):
    careful, fast = both_routes(content, text.HEAD, text.PIECE)
    assert careful == fast


@pytest.mark.parametrize("words", [("True", "False"), ("TRUE", "FALSE"), ("true", "")])
def test_a_long_true_or_false_column_keeps_its_words(words, monkeypatch):
    rows = ["late,wait"] + [f"{words[i % 2]},{i}" for i in range(20_000)]
    read, read_plain = [], scan.read_plain
    monkeypatch.setattr(scan, "read_plain", lambda *a: read.append(read_plain(*a)) or read[-1])
    table = read_table("\n".join(rows).encode())
    assert read and None not in read
    assert table.column("late").labels().tolist() == [*words] * 10_000
    assert table.column("wait").numbers().mean() == 9999.5


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("odd_row", ODD_ROWS)
def test_the_routes_agree_on_an_odd_row(separator, odd_row):
    content = spelled([*ROWS[:280], odd_row, *ROWS[280:]], separator).encode()
    careful, fast = both_routes(content)
    assert careful == fast


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("top", ["", "\n\n", '# a 5" pipe\n', "Café trial\n\n", "Trial\r"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_routes_agree_under_any_top(encoding, top, end):
    content = (top + spelled([*ROWS, "é|1|2.5"], ",")).replace("\n", end).encode(encoding)
    careful, fast = both_routes(content)
    assert len(careful[1][0][0]) == 331
    assert careful == fast


@pytest.mark.parametrize(
    "options",
    [
        {"skip": [300]},
        {"skip": "290-295"},
        {"skip": "300-"},
        {"missing": ["299"]},
        {"encoding": "cp1251"},
    ],
)
def test_the_routes_agree_on_options(options):
    content = spelled([*ROWS, "é|1|2.5"], ",").encode()
    plain = outcome(content)
    careful, fast = both_routes(content, **options)
    assert plain != careful == fast


@pytest.fixture(scope="module")
def values():
    """Enough for pandas to be given several pieces."""
    return np.random.default_rng(1).lognormal(0, 5, 300_000).tolist()


@pytest.mark.parametrize(
    ("row", "name"),
    [("{x}\n", "a.csv"), ("{i},{x}\r\n", "a.gz"), ("  {i}   {x}\n", "a"), ("{i}\t{x}\n", "a.zip")],
)
def test_a_clean_file_is_read_exactly(row, name, values, tmp_path):
    rows = [row.format(i="run", x="x")] + [row.format(i=i, x=x) for i, x in enumerate(values)]
    (tmp_path / name).write_bytes("".join(rows).encode())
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


def test_a_path_that_is_a_pipe_is_read_once(values, tmp_path, monkeypatch):
    """Like a named pipe, this path has no size, and cannot be rewound or opened again."""
    (path := tmp_path / "pipe").touch()
    out, into = os.pipe()
    ends = [out]

    def write():
        with open(into, "w") as pipe:
            pipe.write("\n".join(map(repr, values)))

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    with monkeypatch.context() as patch:
        patch.setattr(type(path), "open", lambda _, mode: os.fdopen(ends.pop(), mode))
        assert read_column(path).tolist() == values
    writer.join()
