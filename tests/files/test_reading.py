"""Files as people and tools write them give the right numbers, or a message that says why not."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib.files import table, text, workbook
from course_lib.files.options import ReadingWarning
from course_lib.files.table import read_column, read_table

WAITS = [0.5, 1234.25, 3.0]
CLEAN = "run,wait\n1,0.5\n2,1234.25\n3,3\n"

ORDINARY = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  run     wait\n    1      0.5\n    2  1234.25\n    3        3\n",
    "spaces after commas": CLEAN.replace(",", ", "),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,\n",
    "capitals": CLEAN.upper(),
    "decimal commas": "run;wait\n1;0,5\n2;1.234,25\n3;3\n",
    "decimal commas and spaces": "run wait\n1 0,5\n2 1234,25\n3 3,0\n",
    "decimal commas alone": "wait\n0,5\n1234,25\n3\n",
    "quoted thousands": 'run,wait\n1,0.5\n2,"1,234.25"\n3,3\n',
    "no-break thousands": "run;wait\n1;0,5\n2;1\u00a0234,25\n3;3\n",
    "exponents": "wait\n5e-1\n1.23425D+03\n+3.\n",
    "title": "Trial 7, second try\n\n" + CLEAN,
    "padded title": "Trial,\n,\n" + CLEAN,
    "title over one column": "Trial\nwait\n0.5\n1234.25\n3\n",
    "comments": '# seed: 42\n# a 5" pipe\n' + CLEAN + "# done\n",
    "declared separator": "sep=,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "units": CLEAN.replace("wait\n", "wait\n-,min\n"),
    "units under one column": "wait\n(s)\n0.5\n1234.25\n3\n",
    "repeated header": CLEAN.replace("3,3", "run,wait\n3,3"),
    "numpy header": "# run wait\n1 0.5\n2 1234.25\n3 3\n",
    "R row names": '"wait"\n"1" 0.5\n"2" 1234.25\n"3" 3\n',
    "pandas index": ",wait\n0,0.5\n1,1234.25\n2,3\n",
    "markdown": "```\n| run | wait |\n|---|---|\n| 1 | 0.5 |\n| 2 | 1234.25 |\n| 3 | 3 |\n```\n",
    "line break in a cell": 'note,wait\n"two\nlines",0.5\nb,1234.25\nc,3\n',
}


def book(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(form):
    content = ORDINARY[form].encode()
    assert read_column(content, "wait").tolist() == WAITS
    assert read_table(content).column("wait").numbers().tolist() == WAITS


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n1234.25\n3\n",
        "0.5 1234.25 3",
        "0.5, 1234.25, 3\n",
        "0.5,1234.25,3\n",
        "0,5; 1234,25; 3\n",
        "[0.5, 1234.25, 3]\n",
        "[5.00000e-01 1.23425e+03\n 3.00000e+00]\n",
        "Waits\n0.5 1234.25 3\n",
        "0,5\n1234,25\n3\n",
        "name,wait\nAl,0.5\nBo,1234.25\nCy,3\n",
        ",0\n0,0.5\n1,1234.25\n2,3\n",
    ],
)
def test_the_only_numeric_column_needs_no_name(content):
    assert read_column(content.encode()).tolist() == WAITS


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    content = CLEAN.replace("wait", "Durée €").encode(encoding)
    assert read_column(content, "durée €").tolist() == WAITS


@pytest.mark.parametrize(
    ("content", "column", "message", "cure", "expected"),
    [
        ("a;b\n1;1.234\n2;2.500\n", "b", "line 2.*--decimal", {"decimal": ","}, [1234, 2500]),
        ("a;b\n1;1,234\n2;2,500\n", "b", "line 2.*--decimal", {"decimal": ","}, [1.234, 2.5]),
        ('a,b\n1,"1,234"\n2,7\n', "b", "line 2.*--decimal", {"decimal": "."}, [1234, 7]),
        ("950\n1.234\n", None, "line 2.*--decimal", {"decimal": ","}, [950, 1234]),
        ("1,5\n2,25\n", None, "one number or several", {"decimal": ","}, [1.5, 2.25]),
        ("1,5\n2,25\n", 2, "--separator", {"separator": ","}, [5, 25]),
        ("1\nabc\n3\n", None, "line 2: 'abc'.*--skip 2", {"skip": [2]}, [1, 3]),
        ("1.2.3\n4\n5\n", None, "line 1.*--header 1", {"header": 1}, [4, 5]),
        ("x\nabout 2\n4\n5\n", None, "line 2.*not a number", {"skip": 2}, [4, 5]),
        ("x\n1\ninf\n3\n", None, "line 3.*infinite", {"skip": 3}, [1, 3]),
        ("x\n1\n1e999\n3\n", None, "line 3.*infinite", {"skip": 3}, [1, 3]),
        ("a,b\n1,$2\n2,$3\n", "b", "line 2.*--unit", {"unit": "$"}, [2, 3]),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "b", "line 3.*--pad", {"pad": True}, [2, 5, 7]),
        ("a,b\n1,2\n3,4,5\n6,7\n", "b", "line 3.*3 cells", {"skip": 3}, [2, 7]),
        ("1 2 3\n4 5\n", 1, "--flat", {"flat": True}, [1, 2, 3, 4, 5]),
        ("1 2\n3 4\n", None, "several columns", {"flat": True}, [1, 2, 3, 4]),
        ("n,x\na,1\nb,2\nTotal,3\n", "x", "line 4.*--totals", {"totals": "keep"}, [1, 2, 3]),
        ("n,x\na,1\nb,3\nMean,2\n", "x", "line 4.*--totals", {"totals": "keep"}, [1, 3, 2]),
        ("run,10,20\n1,2.5,3\n2,4.5,5\n", 2, "names or data", {"header": 1}, [2.5, 4.5]),
        ("0,1\n.5,.1\n.6,.2\n.7,.3\n", 1, "names or data", {"header": 0}, [0, 0.5, 0.6, 0.7]),
        ("x\n12 min\n13 min\n", None, "line 2.*--unit min", {"unit": "min"}, [12, 13]),
        ("a\n1\n2\nb,c\n3,4\n5,6\n7,8\n", "c", "--header 4", {"header": 4}, [4, 6, 8]),
        ("seed,42\nname,x\na,1\nb,2\n", 2, "line 2", {"header": 2}, [1, 2]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    content, column, message, cure, expected
):
    with pytest.raises(ValueError, match=message):
        read_column(content.encode(), column)
    assert read_column(content.encode(), column, **cure).tolist() == expected


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        (b"", None, "empty"),
        (b" \n\n", None, "empty"),
        (b"# nothing\n", None, "empty"),
        (b"run,wait\n", "wait", "empty.*line 1"),
        (b"wait\n", None, "empty.*line 1"),
        (b"a,b\n1,\n2,\n", "b", "'b' is empty"),
        (CLEAN.encode(), "cost", "no column 'cost'.*'run', 'wait'"),
        (CLEAN.encode(), 0, "counted from 1"),
        (b"x,x\n1,2\n3,4\n", "x", "2 columns are called"),
        (b"run,wait\n1,2,5\n2,3,25\n", "wait", "line 2.*3 cells"),
        (b"x\n1.5\n2,5\n3.5\n", None, "line 3.*decimal mark"),
        (b"x\n1\n10\xc2\xb2\n3\n", None, "line 3"),
        (b'n,x\na,1\n"b,2\nc,3\nd",4\ne,5\n', "x", "line 3.*quotation"),
        (b"\x93NUMPY\x01\x00", None, "NumPy file"),
        (b"PK\x03\x04 cut short", None, "workbook"),
    ],
)
def test_what_cannot_be_read_says_why(content, column, message):
    with pytest.raises(ValueError, match=message):
        read_column(content, column)


@pytest.mark.parametrize(
    ("content", "options", "message", "expected"),
    [
        ("r,x\n1,NA\n2,5\n3,\n4,#N/A\n5,6\n", {}, "3 missing cells.*lines 2, 4, 5", [5, 6]),
        ("x\n#DIV/0!\n5\n6\n", {}, "1 missing cell.*line 2", [5, 6]),
        ("x\n5\n-999.0\n6\n", {"missing": -999}, "1 missing cell.*line 3", [5, 6]),
        ("x\n5\n\n6\n", {}, "blank rows: line 3", [5, 6]),
        ("x\n5\n# 7\n6\n", {}, "comments.*line 3", [5, 6]),
        ("r,x\n1,5\n2,6\nTotal,11\n", {}, "totals.*line 4", [5, 6]),
        ("r,x\na,5\nb,6\nTotal,11\n", {"totals": "drop"}, "totals.*line 4", [5, 6]),
        ("x\n5\n6\n2\n4\n17\n", {}, "sum of the others.*--skip 6", [5, 6, 2, 4, 17]),
    ],
)
def test_nothing_is_left_out_in_silence(content, options, message, expected):
    with pytest.warns(ReadingWarning, match=message):
        assert read_column(content.encode(), "x", **options).tolist() == expected


def test_a_failed_first_run_is_not_taken_for_the_header_in_silence():
    content = b"name,wait\nAl,failed\nBo,3.5\nCy,4\n"
    with pytest.warns(ReadingWarning, match="titles.*line 1"):
        read_column(content)
    with pytest.raises(ValueError, match="line 2: 'failed'"):
        read_column(content, "wait")


def test_a_table_keeps_its_rows_in_line_and_says_what_it_skipped():
    content = b"Trial\n\nrun,policy,wait\n1,None,NA\n\n1.0,b,2\n18014398509481985,b,4\n"
    trial = read_table(memoryview(content), "trial.csv")
    assert (trial.name, trial.rows, trial.names) == ("trial.csv", 3, ["run", "policy", "wait"])
    assert trial.column("run").labels().tolist() == ["1", "1", "18014398509481985"]
    assert trial.column("policy").labels().tolist() == ["None", "b", "b"]
    np.testing.assert_equal(trial.column("wait").numbers(keep_missing=True), [np.nan, 2, 4])
    assert trial.column("wait").missing == 1
    assert re.search("titles.*line 1.*header: line 3.*blank rows: line 5", " ".join(trial.notes))


def test_a_workbook_is_read_from_the_sheet_with_numbers():
    day = datetime.date(2024, 3, 1)
    rows = [[], [None, "Trial"], [None, "day", "Wait"], *([None, day, w] for w in WAITS)]
    content = book(notes=[["About"]], data=rows)
    assert read_column(content).tolist() == WAITS
    assert read_table(content).column("day").labels()[0] == "2024-03-01"
    assert read_column(book(s=[["x"], [1.234], ["2,5"]])).tolist() == [1.234, 2.5]


def test_several_sheets_of_numbers_need_a_choice():
    content = book(old=[["x"], [1], [2]], new=[["x"], [3], [4]], other=[["y"], [5], [6]])
    with pytest.raises(ValueError, match="'old', 'new'.*--sheet"):
        read_column(content, "x")
    assert read_column(content, sheet="NEW").tolist() == [3, 4]
    assert read_column(content, sheet=1).tolist() == [1, 2]
    assert read_column(content, "y").tolist() == [5, 6]


def test_size_limits(tmp_path, monkeypatch):
    assert min(table.MAX_VALUES, table.MAX_BYTES / 20) >= 10**8
    path = tmp_path / "large.csv"
    path.write_text(CLEAN)
    monkeypatch.setattr(table, "MAX_VALUES", 5)
    with pytest.raises(ValueError, match="more than 5 values"):
        read_table(path)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 6000)
    with pytest.raises(ValueError, match="unpacks to"):
        read_table(book(s=[[1], [2]]))
    monkeypatch.setattr(table, "MAX_BYTES", 10)
    monkeypatch.setattr(table, "Scan", None)  # refused before any of it is read
    with pytest.raises(ValueError, match="past the limit of 10"):
        read_column(path, "wait")


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", ",")]),
)
def test_any_numbers_survive_the_round_trip(values, dialect):
    separator, decimal = dialect
    rows = [f"{i}{separator}{x!r}".replace(".", decimal) for i, x in enumerate([0.5, *values])]
    content = "\n".join([f"run{separator}x", *rows]).encode()
    assert read_table(content).column("x").numbers().tolist() == [0.5, *values]


def test_a_long_row_that_starts_like_one_number():
    content = "wait,genome\n" + "".join(f"{i},{'01' * 2000}x\n" for i in range(3))
    assert read_column(content.encode(), "wait").tolist() == [0, 1, 2]


@pytest.mark.parametrize("separator", [" ", ",", ", "])
def test_one_very_long_line(separator, monkeypatch):
    monkeypatch.setattr(text, "HEAD", 100)
    monkeypatch.setattr(text, "PIECE", 101)
    values = [i / 8 for i in range(1, 500)]
    assert read_column(separator.join(map(str, values)).encode()).tolist() == values


@pytest.mark.parametrize(
    ("name", "column", "count", "mean"),
    [
        ("simpy_runs.csv", "mean_q_time_nurse", 31, 0.488464977),
        ("simpy_patients.csv", "q_time_nurse", 1890, 2.107131585),
        ("netlogo5_table_excerpt.csv", 9, 2000, 0.640087782),
    ],
)
def test_exports_give_the_published_results(shared_data, name, column, count, mean):
    values = read_column(shared_data / "exports" / name, column)
    assert (len(values), values.mean()) == (count, pytest.approx(mean, abs=1e-9))


@pytest.mark.parametrize(
    ("name", "column", "groups"),
    [
        ("simpy_patients.csv", "run", 5),
        ("simpy_scenarios.csv", "scenario", 4),
        ("netlogo5_table_excerpt.csv", "[run number]", 47),
    ],
)
def test_exports_have_their_groups(shared_data, name, column, groups):
    assert len(set(read_table(shared_data / "exports" / name).column(column).labels())) == groups


def test_every_cell_of_the_published_files_agrees_with_pandas(shared_data):
    paths = [*(shared_data / "exports").iterdir(), *(shared_data / "classic").iterdir()]
    assert len(paths) >= 12
    for path in paths:
        layout = {"sep": r"\s+", "header": None} if path.suffix == ".dat" else {}
        frame = pd.read_csv(path, skiprows=6 if "netlogo" in path.name else 0, **layout)
        for ours, (_, theirs) in zip(read_table(path).columns, frame.items(), strict=True):
            if theirs.dtype.kind == "f" and np.isinf(theirs).any():
                assert "is infinite" in ours.problem
            elif theirs.dtype.kind in "if":
                np.testing.assert_allclose(ours.values, theirs, rtol=1e-12, err_msg=path.name)
            else:
                assert ours.labels().tolist() == theirs.tolist(), path.name
