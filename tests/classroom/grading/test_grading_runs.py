"""Runs of the grader: without a release, on one's own folder, interrupted, and with typed marks."""

import ast
import signal
import threading

import psutil
import pytest

from course_lib.classroom.folder import RECORDS
from course_lib.classroom.grading import marking
from course_lib.classroom.grading.grade import grade
from course_lib.classroom.grading.marks import Outcome
from course_lib.classroom.manifest import save_own_numbers
from course_lib.classroom.roster import Student
from course_lib.cli import main
from tests.made_up import Work, put, table, worked_sheet

FIRST, FIFTH, PROOF = "00-start-here", "05-confidence-intervals", "first-descent-proof"
OWN = {"price-of-precision": {"runs_made": 50, "miss_now": 12, "miss_wanted": 3}}


def statuses(out):
    return {(row["student"], row["exercise"]): row["status"] for row in table(out)}


def test_a_students_own_folder_is_graded_with_its_own_numbers(tmp_path, capsys):
    folder = tmp_path / "ada"
    Work(FIRST, OWN).solved("price-of-precision").save(folder / "exercises")
    put(folder, {f"solutions/{FIRST}.ipynb": worked_sheet(FIRST)})
    save_own_numbers(folder, OWN)
    assert main(["grade", str(folder), "--out", str(tmp_path / "own.csv")]) == 0
    assert f"{FIRST}: 1 of 4" in capsys.readouterr().out
    assert list(statuses(tmp_path / "own.csv").values()) == ["passed"] + ["not tried"] * 3

    # Among a class, a student's own record of their numbers counts for nothing.
    assert (folder / RECORDS).is_dir()
    grading = grade(tmp_path, tmp_path / "class.csv", sheets=["0"])
    assert statuses(tmp_path / "class.csv")["ada", "price-of-precision"] == "other numbers"
    assert table(tmp_path / "class.csv")[0]["points"] == ""
    assert "give --release" in str(grading)


@pytest.fixture
def ctrl_c():
    """A process that a shell starts in the background is told to ignore Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupted_run_keeps_its_marks_and_carries_on(tmp_path, monkeypatch, ctrl_c):
    Work(FIRST).solved("first-swap").save(tmp_path / "in" / "a")
    started = tmp_path / "started"
    endless = f"open({str(started)!r}, 'w').close()\nwhile True: pass"
    Work(FIRST).insert(2, endless).save(tmp_path / "in" / "b")
    usage = marking.Kernel._usage

    def interrupt_once_started(kernel):
        if started.exists():
            started.unlink()
            signal.raise_signal(signal.SIGINT)
        return usage(kernel)

    monkeypatch.setattr(marking.Kernel, "_usage", interrupt_once_started)
    children, out = set(psutil.Process().children()), tmp_path / "grades.csv"
    assert main(["grade", str(tmp_path / "in"), "--out", str(out), "--workers=1"]) == 130
    assert set(psutil.Process().children()) <= children
    assert [statuses(out)[student, "first-swap"] for student in "ab"] == ["passed", "not graded"]

    Work(FIRST).solved("first-swap", "what-a-seed-does").save(tmp_path / "in" / "b")
    grading = grade(tmp_path / "in", out)
    assert (grading.ran, grading.reused) == (1, 1)
    assert [statuses(out)[student, "first-swap"] for student in "ab"] == ["passed", "passed"]


@pytest.fixture
def proofs(tmp_path, monkeypatch):
    """A class that is graded without kernels, so that only its proofs earn anything."""
    monkeypatch.setattr(marking.Sitting, "run", lambda self: None)
    monkeypatch.setattr(marking.Sitting, "outcome", lambda self, _: Outcome("wrong"))
    Work(FIFTH).write(PROOF, "=All orders are equally likely.").save(tmp_path / "in" / "007")
    Work(FIFTH).write(PROOF, "By symmetry.").lose_tags().save(tmp_path / "in" / "Zoë")
    Work(FIFTH).save(tmp_path / "in" / "blank")
    Work(FIFTH).delete("answer", PROOF).save(tmp_path / "in" / "cut")
    grade(tmp_path / "in", tmp_path / "grades.csv")
    return tmp_path / "in", tmp_path / "grades.csv"


def edit(out, *changes, encoding="utf-8"):
    text = out.read_text(encoding="utf-8-sig")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    out.write_text(text, encoding=encoding)


def test_a_proof_waits_for_a_person_unless_it_is_untouched(proofs):
    rows = [row for row in table(proofs[1]) if row["exercise"] == PROOF]
    assert [(row["student"], row["points"], row["status"]) for row in rows] == [
        ("007", "", "manual"),
        ("blank", "0", "not tried"),
        ("cut", "0", "no answer"),
        ("Zoë", "", "manual"),
    ]
    notes = [row["note"] for row in table(proofs[1].with_name("grades-details.csv"))]
    assert "'=All orders are equally likely." in notes


def test_typed_marks_survive_a_spreadsheet_and_reach_the_totals(proofs):
    folder, out = proofs
    edit(
        out,
        (",", ";"),
        ("status\n", "status;comment\n"),
        (f"007;{FIFTH};{PROOF};;1;manual", f"007;{FIFTH};{PROOF};0,5;1;manual;Why, though?"),
        (f"Zoë;{FIFTH};t-interval;0;1;wrong", f"Zoë;{FIFTH};t-interval;1;1;passed"),
        ("007;", "7;"),
        encoding="cp1252",
    )
    Work(FIFTH).write(PROOF, "A new proof.").save(folder / "007")
    assert "007, first-descent-proof, though the notebook has changed" in str(grade(folder, out))
    for _ in range(2):
        totals = table(out.with_name("grades-totals.csv"))
        assert [(row["total"], row["unmarked_points"]) for row in totals] == [
            *[("0.5", "0"), ("0", "0"), ("0", "0"), ("1", "1")]
        ]
        assert statuses(out)["Zoë", "t-interval"] == "manual"
        assert "Why, though?" in (out.parent / "grades-feedback" / "007.md").read_text("utf-8")
        grade(folder, out, fresh=True)


def test_nothing_typed_is_ever_dropped(proofs):
    folder, out = proofs
    edit(out, (f"{PROOF},,1", f"{PROOF},good,1"))
    with pytest.raises(ValueError, match="line 6 .* 'good' for points"):
        grade(folder, out)
    edit(out, ("good", "1"))
    before = table(out)
    Work(FIRST).solved().save(folder / "007")
    grade(folder, out, sheets=["00"])
    assert [row for row in table(out) if row["sheet"] == FIFTH] == before
    out.write_text("id,name\n1,Ada\n")
    with pytest.raises(ValueError, match="does not have the columns"):
        grade(folder, out)


@pytest.mark.parametrize("stage", ["__init__", "run", "outcomes"])
def test_a_fault_of_the_grader_is_reported_and_keeps_earlier_marks(
    proofs, monkeypatch, capsys, stage
):
    folder, out = proofs
    Work(FIFTH).solved().save(folder / "cut")
    monkeypatch.setattr(marking.Sitting, stage, lambda *_: 1 / 0)
    assert main(["grade", str(folder), "--out", str(out), "--seconds=9"]) == 1
    assert "Could not grade cut" in capsys.readouterr().out
    assert [statuses(out)[name, "t-interval"] for name in ("cut", "007")] == ["not graded", "wrong"]


def test_code_is_parsed_on_one_thread_only(tmp_path, monkeypatch, no_kernels):
    """Two threads in `ast.parse` at once can raise SystemError, on Python 3.11.7 for example."""
    for student in range(6):
        work = Work(FIFTH).solved().write(PROOF, f"Proof number {student}.")
        work.save(tmp_path / "in" / str(student))
    threads, parse = set(), ast.parse

    def noted(*arguments, **options):
        threads.add(threading.current_thread())
        return parse(*arguments, **options)

    monkeypatch.setattr(ast, "parse", noted)
    assert grade(tmp_path / "in", tmp_path / "grades.csv", workers=3).ran == 6
    assert threads == {threading.current_thread()}


def test_expected_students_and_sheets_get_rows(proofs):
    folder, out = proofs
    out.unlink()
    grading = grade(folder, out, roster=[Student("1", "zoë"), Student("2")], sheets=["0", "5"])
    found = statuses(out)
    assert (found["1", PROOF], found["1", "first-swap"]) == ("manual", "missing")
    assert found["2", PROOF] == "missing"
    assert "Nobody on the class list is certainly 'cut'" in str(grading)


@pytest.mark.parametrize(
    "options, message",
    [
        ([], "there is no <student>"),
        (["--release", "."], "there is no release"),
        (["--seconds=0"], "positive"),
        (["--memory=2"], "megabytes"),
        (["--workers=0"], "at least one"),
        (["--sheets", "99"], "no chapter"),
        (["--out", "grades.xlsx"], ".csv"),
    ],
)
def test_bad_options_are_named(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["grade", ".", *options]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
