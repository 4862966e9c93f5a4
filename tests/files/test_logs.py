"""What simulators write: titles, footers, huge cells, code pages, gzip, and what is no table."""

import csv
import gzip
import io
import json
import re
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_lib.analysis.summary import summarise
from course_lib.files import text
from course_lib.files.options import LineRanges, ReadingWarning
from course_lib.files.table import read_column, read_table

NETLOGO_TOP = [
    ["BehaviorSpace results (NetLogo 6.4.0)"],
    ["ants.nlogo"],
    ["trial"],
    ["01/05/2025 09:30:00:000 +0100"],
    ["min-pxcor", "max-pxcor", "min-pycor", "max-pycor"],
    [-16, 16, -16, 16],
]
FOOTER = ["", "Simulation finished", "Elapsed,12.5", "Seed: 42", "Events, 100, all done", "Bye"] * 2


def waits(count):
    return [i * i % 17 + i / 8 for i in range(1, count + 1)]


def runs(count):
    return ["run,wait", *(f"{i},{wait}" for i, wait in enumerate(waits(count), 1))]


def joined(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def saved(rows, **dialect):
    content = io.StringIO()
    csv.writer(content, **dialect).writerows(rows)
    return content.getvalue()


def advised_skip(content, column):
    with pytest.raises(ValueError, match="--skip") as refusal:
        read_column(content, column)
    return re.search(r"skip='([\d,-]+)'", str(refusal.value))[1]


@pytest.mark.parametrize("form", ["as written", "padded", "quoted whole"])
@pytest.mark.parametrize("count", [1, 2, 30])
@pytest.mark.parametrize("width", [2, 3, 4, 5, 8])
def test_netlogo_tables_of_any_width(width, count, form):
    names = ["[run number]", *(f"setting-{i}" for i in range(width - 2)), "food"]
    rows = [*NETLOGO_TOP, names, *([i, *[7] * (width - 2), x] for i, x in enumerate(waits(count)))]
    content = saved(rows, quoting=csv.QUOTE_ALL)
    if form == "padded":
        content = saved(row + [""] * (max(4, width) - len(row)) for row in rows)
    elif form == "quoted whole":
        content = saved(csv.reader(content.splitlines(), delimiter=";"), delimiter=";")
    assert read_table(content.encode()).names == names
    assert read_column(content.encode(), "food").tolist() == waits(count)


def test_a_failed_second_run_is_not_taken_for_a_header():
    with pytest.raises(ValueError, match="line 4: 'timeout'"):
        read_column(b"Trial\nrun,wait\n1,2.5\nerror,timeout\n3,4\n4,5\n", "wait")


@pytest.mark.parametrize("count", [3, 8000])
def test_lines_quoted_whole(count):
    table = read_table(joined(f'"{line}"' for line in runs(count)))
    assert table.column("wait").numbers().tolist() == waits(count)
    assert "Whole lines were in quotation marks" in table.notes[0]


def test_quotation_marks_that_do_not_hold_a_whole_row():
    assert read_column(b'"wait, min"\n"1,5"\n"2,25"\n').tolist() == [1.5, 2.25]
    assert read_column(b'size,x\n5" pipe,1.5\n6" pipe,2\n7" pipe,3\n', "x").tolist() == [1.5, 2, 3]


@pytest.mark.parametrize("row", [0, 250])
@pytest.mark.parametrize("cell", ['"' + "0.25 " * 10**6 + '"', "x" * 200_000], ids=["list", "word"])
def test_one_very_long_cell(cell, row):
    lines = [f"{i},{cell if i == row else 'a'},{x}" for i, x in enumerate(waits(300))]
    table = read_table(joined(["run,vector,wait", *lines]))
    assert table.column("wait").numbers().tolist() == waits(300)
    assert table.column("vector").labels()[row] == cell.strip('" ')


def test_a_line_past_the_limit_is_refused_and_never_cut(monkeypatch):
    monkeypatch.setattr(text, "PIECE", 1000)
    monkeypatch.setattr(text, "MAX_LINE", 5000)
    with pytest.raises(ValueError, match="starts '301,xx.*limit of 5,000"):
        read_column(joined([*runs(300), "301," + "x" * 9000]), "wait")
    with pytest.raises(ValueError, match="line 302 has too many numbers"):
        read_column(joined([*runs(300), "301," + "1" * 9000]), "run")
    listed = joined(["Waits", " ".join(map(str, waits(3000)))])
    assert read_column(listed, flat=True).tolist() == waits(3000)


@pytest.mark.parametrize("count", [4, 38, 195, 8000])
def test_one_message_covers_a_whole_footer(count):
    content = joined(runs(count) + FOOTER)
    skip = advised_skip(content, "wait")
    assert skip.endswith("-")
    assert read_column(content, "wait", skip=skip).tolist() == waits(count)


def test_a_footer_under_one_column():
    content = joined(["wait", *waits(40), "Finished", "Seed 42", "Bye"])
    assert advised_skip(content, "wait") == "42-44"


def test_text_between_rows_is_not_called_a_footer():
    content = joined([*runs(300), "Paused", "Resumed at, 12, noon", "301,2.5"])
    assert advised_skip(content, "wait") == "302-303"


@pytest.mark.parametrize(
    ("footer", "message"),
    [
        (["Elapsed,12.5", "Seed,42"], "footer.*--skip 42-"),
        ([f",{sum(waits(40)) / 40}"], "mean of the others.*--skip 42"),
    ],
)
def test_a_footer_that_fits_the_table_is_not_kept_in_silence(footer, message):
    with pytest.warns(ReadingWarning, match=message):
        read_column(joined(runs(40) + footer), "wait")


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(0, 5)), max_size=3), st.integers(1, 40))
def test_ranges_hold_the_lines_that_they_name(ranges, start):
    lines = LineRanges([f"{first}-{first + more}" for first, more in ranges] + [7, "38-"])
    expected = {7, *range(38, 50), *(a + i for a, more in ranges for i in range(more + 1))}
    assert {line for line in range(50) if line in lines} == expected
    piece = range(start, start + 3)
    assert lines.overlaps(piece) == bool(expected & set(piece))


@pytest.mark.parametrize("skip", ["5-3", "last", "-4", ""])
def test_a_bad_range_is_refused(skip):
    with pytest.raises(ValueError, match="such as 7, 40-50 or 40-"):
        read_column(b"1\n2\n", skip=skip)


LOG_TOP = ["Solver 2.1 (serial build)", "units real", "  2 by 2 by 1 processor grid", "run 500"] * 2
LOG_END = ["Loop time of 0.5 on 4 procs", "", "Pair | 0.4 | 0.4 | 83.1", "Dangerous builds = 0"] * 3


@pytest.mark.parametrize("count", [5, 100, 400])
def test_a_table_inside_a_log(count):
    content = joined(LOG_TOP + [line.replace(",", "   ") for line in runs(count)] + LOG_END)
    skip = advised_skip(content, "wait")
    assert read_table(content, skip=skip).column("wait").numbers().tolist() == waits(count)


@pytest.mark.parametrize(
    ("top", "options"),
    [(LOG_TOP * 40, {"skip": "1-320"}), (LOG_TOP * 40, {"header": 321}), (["# note"] * 320, {})],
)
def test_a_table_under_a_very_long_top(top, options):
    assert read_column(joined(top + runs(9)), "wait", **options).tolist() == waits(9)


def test_a_plotting_file():
    top = ["# made by a solver", '@    title "Energy"', "@TYPE xy", "@ legend on", "@ grid"]
    content = joined([*top, *(f"  {i}.0  {x}" for i, x in enumerate(waits(9))), "&"])
    assert read_column(content, 2).tolist() == waits(9)


def test_rows_of_words_under_the_header_are_data():
    settings = [f"trial-1,setting,{'fast' if i % 3 else i}," for i in range(220)]
    content = joined(["run,type,text,value", *settings, "trial-1,result,,2.5"])
    assert read_table(content).column("value").numbers().tolist() == [2.5]


TALLIES = [f"Part.{name} time   2.5  (Insuf)  0.1  9.3" for name in ("Wait", "Work", "Move")]
NOT_TABLES = [
    (["Results of the model", "Replication 1 of 5", "", "Name Mean", *TALLIES, "End"], "report"),
    (["Mean wait: 3.2", "Longest wait: 10.1", "Customers served: 96"], "report.*--header 0"),
    (["count\t96", "mean\t3.2", "min\t0.1", "spread\t2"], "report"),
    (["1.5 Customer01: arrives at the bank", "2.5 Customer01: waited 1.0"] * 5, "report or log"),
    ([json.dumps([{"wait": 1.5}] * 3, indent=1)], "JSON"),
    ([json.dumps({"wait": x}) for x in waits(3)], "JSON"),
    (['<?xml version="1.0"?>', '<trips><trip wait="2.5"/></trips>'], "XML"),
    ([saved([*NETLOGO_TOP, ["[run number]", 1, 2]], quoting=csv.QUOTE_ALL)], "NetLogo.*Table"),
    (["run,vector", '1,"0.5 0.25"', '2,"1.5 2"'], "list of numbers; export"),
]


@pytest.mark.parametrize(("lines", "message"), NOT_TABLES)
def test_what_is_no_table_is_named(lines, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read_column(joined(lines), "vector")
    assert re.search("export|output", str(refusal.value))


@pytest.mark.parametrize(
    "words", [["True", "False"], ["first come", "last come"], ["bed1", "bed2"]]
)
def test_one_column_of_labels_is_no_report(words):
    assert read_table(joined(["name", *words * 5])).column(1).labels().tolist() == words * 5


def test_labelled_values_of_one_quantity_are_no_report():
    assert read_column(b"Al: 3\nBo: 4\nCy: 5\n", header=0).tolist() == [3, 4, 5]
    assert read_column(b"Run 1: 3\nRun 2: 4\nRun 3: 5\n", 3).tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["отдел", "хирургия", "приёмный покой", "терапия"]),
        ("gb18030", ["部门", "外科", "急诊室", "内科门诊"]),
        ("big5", ["部門", "外科", "急診室", "內科門診"]),
        ("cp932", ["部門", "外科", "救急センター", "内科の外来"]),
        ("cp949", ["부서", "외과", "응급실", "내과 외래"]),
        *(
            ("cp1252", ["name", word])
            for word in ["Größe", "ação", "¿Año?", "Þýðing", "l’œuvre", "«\xa0été\xa0»", "“é”"]
            + ["m³h", "µ±é", "€€€", "määrä", "5 ‰", "°C"]
        ),
    ],
)
def test_a_legacy_code_page_is_found_and_named(encoding, words):
    lines = [f"{word},{x}" for word in words[1:] for x in waits(20)]
    table = read_table("\n".join([f"{words[0]},wait", *lines]).encode(encoding))
    assert [table.names[0], *dict.fromkeys(table.column(1).labels())] == words
    assert re.search(f"guessed to be {encoding}.*--encoding", table.notes[0])


def workbook_with(cell=None, hidden=False):
    book = openpyxl.Workbook()
    book.active.title = "lookup"
    book.active.sheet_state = "hidden" if hidden else "visible"
    book.create_sheet("runs")
    book.active = 1
    for sheet, values in zip(book, ([8, 9], waits(3))):
        for value in ["wait", *values]:
            sheet.append([value])
    if cell:
        book["lookup"][cell] = " "
    book["runs"]["XFD1048576"].number_format = "0.0"  # a format alone fills no cell
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("cell", ["Z1048576", "XFD1048576", "XFD9"])
def test_a_far_off_cell_is_named_before_the_sheet_is_loaded(cell):
    with pytest.raises(ValueError, match=f"sheet 'lookup'.*as far as {cell}"):
        read_column(workbook_with(cell))
    assert read_column(workbook_with(cell), sheet="runs").tolist() == waits(3)


def test_a_stray_space_near_the_table_does_no_harm():
    assert read_column(workbook_with("Z5000"), sheet="lookup").tolist() == [8, 9]


def test_a_hidden_sheet_is_read_only_by_name():
    content = workbook_with(hidden=True)
    assert read_column(content).tolist() == read_column(content, sheet=1).tolist() == waits(3)
    assert read_column(content, sheet="lookup").tolist() == [8, 9]
    with pytest.raises(ValueError, match="they are 'runs'$"):
        read_column(content, sheet="other")


def test_gzip_from_a_path_bytes_or_a_pipe(tmp_path):
    content = gzip.compress(joined(runs(3000)))
    (tmp_path / "runs.csv.gz").write_bytes(content)
    for source in (content, tmp_path / "runs.csv.gz"):
        assert read_column(source, "wait").tolist() == waits(3000)
    assert read_column(gzip.compress(workbook_with(hidden=True))).tolist() == waits(3)
    command = [sys.executable, "-m", "course_lib", "summary", "-c", "wait", "--json"]
    command += ["--skip", "12-20", "--skip", "21-"]
    done = subprocess.run(command, input=content, capture_output=True, check=True)
    assert json.loads(done.stdout)["mean"] == pytest.approx(sum(waits(10)) / 10)


def test_gzip_is_held_to_the_limit_as_it_unpacks(monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 100_000)
    stream = io.BytesIO(gzip.compress(b"1.5\n" * 250_000) * 1000)  # a gigabyte
    with pytest.raises(ValueError, match="unpacks to more than the limit of 100,000"):
        summarise(stream)
    assert stream.tell() < len(stream.getvalue()) / 4


def test_damaged_gzip_is_refused():
    content = gzip.compress(joined(runs(3000)))
    for damaged in (content[:-20], content[:-8] + bytes(8), content[:20] + bytes(99) + content):
        with pytest.raises(ValueError, match="damaged or cut short"):
            read_column(damaged, "wait")


@pytest.mark.parametrize("header", ["run,time,station,wait", "run 1,start time,station,mean wait"])
def test_a_date_with_spaces_does_not_make_spaces_the_separator(header):
    table = read_table(f"{header}\n".encode() + b"1,14 Mar 2025 08:24:00,a,1.5\n" * 30)
    assert table.names == header.split(",") and table.column(4).numbers().tolist() == [1.5] * 30
