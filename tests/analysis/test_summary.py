"""`simcourse summary`, from a file, a pipe and the keyboard."""

import io
import json
import statistics
import subprocess
import sys
import tracemalloc

import pytest

from course_lib.analysis.summary import summarise
from course_lib.cli import main
from course_lib.files import text


@pytest.fixture
def run(monkeypatch, capsys):
    def run(typed, *arguments, keyboard=False):
        stdin = io.TextIOWrapper(io.BytesIO(typed.encode()), "utf-8")
        stdin.isatty = lambda: keyboard
        monkeypatch.setattr(sys, "stdin", stdin)
        return main(["summary", *map(str, arguments)]), *capsys.readouterr()

    return run


def test_both_divisors_are_labelled(run):
    status, out, _ = run("2\n4\n4\n4\n5\n5\n7\n9\n")
    assert status == 0
    assert dict(line.rsplit(None, 1) for line in out.splitlines()) == {
        "count": "8",
        "mean": "5",
        "sd (divisor n-1)": "2.13809",
        "sd (divisor n)": "2",
        "minimum": "2",
        "maximum": "9",
    }


def test_one_value_gives_valid_json(run):
    result = json.loads(run("7.5\n", "--json")[1], parse_constant=pytest.fail)
    assert (result["count"], result["sd_sample"], result["sd_population"]) == (1, None, 0)


def test_a_large_offset_does_not_hide_the_digits_that_vary(run):
    assert "1000000000.2" in run("1000000000.1 1000000000.3\n")[1]


@pytest.mark.parametrize("keyboard", [False, True])
def test_empty_input_is_said_to_be_empty(run, keyboard):
    status, out, err = run("\n", keyboard=keyboard)
    assert (status, out) == (1, "") and "empty" in err


def test_a_line_that_is_no_number_is_named(run):
    status, out, err = run("1\n\n2\nthree\n4\n")
    assert (status, out) == (1, "") and "line 4: 'three'" in err


def test_a_slip_at_the_keyboard_costs_only_its_line(run):
    status, out, err = run("1 2\n3 x\n1,5\n4, 5\n", "--json", keyboard=True)
    assert (status, json.loads(out)["count"], json.loads(out)["mean"]) == (0, 4, 3)
    assert "line 2: 'x'" in err and "line 3: '1,5'" in err


def test_options_reach_the_reader_and_missing_cells_are_counted(run):
    content = "run;Wait\n1;1.000\n2;lost\n3;3.000\nend\n"
    options = ["-c", "wait", "--decimal", ",", "--missing", "lost", "--skip", "5", "--json"]
    result = json.loads(run(content, *options)[1])
    assert (result["column"], result["mean"], result["missing"]) == ("Wait", 2000, 1)


def test_a_file_that_is_not_there(run, tmp_path):
    status, _, err = run("", tmp_path / "absent.csv")
    assert status == 1 and "absent.csv" in err


def test_published_results(run, shared_data):
    uvs = json.loads(run("", shared_data / "classic/uvs.dat", "--json")[1])
    found = [uvs[key] for key in ("mean", "sd_population", "minimum", "maximum")]
    assert found == pytest.approx([3.042, 1.693, 0.207, 11.219], abs=5e-4)
    path = shared_data / "exports/simpy_runs.csv"
    runs = json.loads(run("", path, "-c", "mean_q_time_nurse", "--json")[1])
    assert runs["sd_sample"] == pytest.approx(0.063233146, abs=1e-9)


def test_a_real_pipe_loads_no_heavy_library():
    script = (
        "import sys; from course_lib.cli import main; main(['summary', '--json']);"
        "assert not {'pandas', 'matplotlib', 'python_calamine'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=b"1\n2\n6\n", capture_output=True, check=True
    )
    assert json.loads(done.stdout)["sd_sample"] == pytest.approx(statistics.stdev([1, 2, 6]))


def test_memory_does_not_grow_with_the_input(monkeypatch):
    monkeypatch.setattr(text, "PIECE", 2**16)

    def peak(rows):
        stream = io.BytesIO(b"1.2500000\n2.7500000\n" * (rows // 2))
        tracemalloc.start()
        try:
            assert summarise(stream).count == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    summarise(io.BytesIO(b"1.2500000\n" * 20_000))  # so that pandas is imported before measuring
    assert peak(400_000) < 1.2 * peak(40_000)
