"""From a download to the platform's own class list, with the marks filled in."""

import csv
import zipfile
from pathlib import Path

import pytest

from tests.made_up import Work, put, table, zipped

pytestmark = pytest.mark.usefixtures("no_kernels")

SHEET = "00-start-here"
N = f"{SHEET}.ipynb"
ALL, ONE = Work(SHEET).solved(), Work(SHEET).solved("first-swap")


def rows(name="grades-upload.csv"):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_moodle(simcourse, tmp_path):
    def worksheet(first):
        people = [("Zoë O'Test", "zo"), ("Sam Same", "s1"), ("Sam Same", "s2"), ("No_Body", "nb")]
        Path("list.csv").write_text(
            "\ufeffIdentifier,Full name,Email address,Status,Grade,Maximum Grade,"
            "Last modified (grade),Feedback comments\n"
            + "".join(
                f"Participant {first + i},{name},{login}@example.org,,,4.00,-,\n"
                for i, (name, login) in enumerate(people)
            ),
            encoding="utf-8",
        )

    def download(first, works):
        names = ["Zoë OTest", "Sam Same", "Sam Same"]
        folders = [f"{name}_{first + i}_assignsubmission_file" for i, name in enumerate(names)]
        put(tmp_path / "in.zip", {f"{f}/{n}": w for f, (n, w) in zip(folders, works)})

    worksheet(71)
    before = rows("list.csv")
    download(71, [(N, ALL), ("mine.zip", zipped({N: ONE})), ("scan.pdf", "%PDF")])
    said = simcourse("grade in.zip --roster list.csv")
    assert rows() == [
        [*r[:4], grade, *r[5:]] for r, grade in zip(before, ["Grade", "4", "1", "", ""])
    ]
    assert "Sam Same_73_assignsubmission_file/scan.pdf (it is not a notebook)" in said
    with zipfile.ZipFile("grades-feedback.zip") as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    # As Moodle reads a name: the participant, the plugin's type and name, and the file.
    by_participant = {name.split("_", 4)[1]: text for name, text in texts.items()}
    assert {tuple(name.split("_", 4)[2:4]) for name in texts} == {("assignsubmission", "file")}
    assert sorted(by_participant) == ["71", "72", "73"]
    assert "4 of 4" in by_participant["71"] and "1 of 4" in by_participant["72"]

    # The next assignment has other ids. Last week's worksheet matches nobody, and says so.
    download(81, [("a.ipynb", Work("01-sample-statistics").solved("change-of-unit"))])
    assert "Give this one's grading worksheet" in simcourse("grade in.zip --roster list.csv")
    assert [row[4] for row in rows()[1:]] == [""] * 4
    worksheet(81)
    simcourse("grade in.zip --roster list.csv")
    assert [row[4] for row in rows()[1:]] == ["1", "", "", ""]
    totals = {row["student"]: row["total"] for row in table(Path("grades-totals.csv"))}
    assert totals == {
        "zo@example.org": "5",
        "s1@example.org": "1",
        "s2@example.org": "",
        "nb@example.org": "0",
    }


def test_blackboard(simcourse, tmp_path):
    head = "Last Name\tFirst Name\tUsername\tStudent ID\tEssay [Total Pts: 9 Score] |1\t"
    Path("list.xls").write_text(
        f"{head}Sheet 0 [Total Pts: 4 Score] |2\nO'Test\tZoë\tz_o\t\t8.5\tNeeds Grading\n"
        "Same\tSam\ts1\t002\t\t\nSame\tSam\ts2\t003\t7\t\n",
        encoding="utf-16",
    )
    attempts = [("z_o", 1, ALL), ("z_o", 2, ONE), ("s1", 1, ONE), ("s2", 1, None)]
    files = {}
    for login, day, work in attempts:
        attempt = f"Sheet_0_{login}_attempt_2026-01-0{day}-09-00-00"
        files |= {f"{attempt}.txt": f"Files: {N}"} | ({f"{attempt}_{N}": work} if work else {})
    said = simcourse(f"grade {put(tmp_path / 'in.zip', files).name} --roster list.xls")
    assert rows()[0][4:] == ["Essay [Total Pts: 9 Score] |1", "Sheet 0 [Total Pts: 4 Score] |2"]
    assert rows()[1:] == [
        ["O'Test", "Zoë", "z_o", "", "8.5", "4"],
        ["Same", "Sam", "s1", "002", "", "1"],
        ["Same", "Sam", "s2", "003", "7", ""],
    ]
    assert said.count(".txt") == 1 and "s2 (Sam Same): did not grade Sheet_0_s2_attempt" in said


def test_a_canvas_list_that_a_spreadsheet_saved_again_and_that_has_marks(simcourse, tmp_path):
    Path("list.csv").write_text(
        "ID;Student;Section;SIS Login ID;Essay (1);Homework (2);Current Score\n"
        ";Points Possible;;;10,00;5,00;(read only)\n"
        "11;O'Test, Zoë;A;zo;7,50;2,00;63\n12;=Same, Sam;A;s1;EX;3;\n",
        encoding="cp1252",
    )
    put(tmp_path / "in", {f"otestzo_11_1_{N}": ALL})
    assert "No column is called 'Sheet 00'" in simcourse("grade in --roster list.csv")
    assert [row[6:] for row in rows()[:3]] == [
        ["Sheet 00", "Current Score"],
        ["4", "(read only)"],
        ["4", "63"],
    ]
    said = simcourse("grade in --roster list.csv --into homework")
    assert (
        "11's 2.00 is replaced by 4" in said and "out of 5.00, but the marks are out of 4" in said
    )
    expected = [
        ["Student", "ID", "SIS Login ID", "Section", "Essay (1)", "Homework (2)", "Current Score"],
        ["    Points Possible", "", "", "", "10.00", "5.00", "(read only)"],
        ["O'Test, Zoë", "11", "zo", "A", "7.50", "4", "63"],
        ["'=Same, Sam", "12", "s1", "A", "EX", "3", ""],
    ]
    assert rows() == expected

    # A run for another student leaves a mark that was changed on the platform.
    put(tmp_path / "late", {f"samesam_LATE_12_2_{N}": ONE})
    assert "11's 2.00 is kept, and not 4" in simcourse("grade late --roster list.csv")
    assert [row[5] for row in rows()] == ["Homework (2)", "5.00", "2.00", "1"]


def test_a_mark_is_not_uploaded_while_a_proof_waits(simcourse, tmp_path):
    Path("list.csv").write_text("Student,ID,Section,Sheet 5 (1)\nA,1,X,\nB,2,X,\n")
    work = Work("05-confidence-intervals").solved("t-interval", "first-descent-proof")
    put(tmp_path / "in", {"a_1_1_x.ipynb": work, "b_2_2_05.ipynb": "{"})
    assert "no mark yet for 1, 2" in simcourse("grade in --roster list.csv")
    assert [row[3] for row in rows()[1:]] == ["", ""]
    simcourse("grade in --roster list.csv --partial")
    assert [row[3] for row in rows()[1:]] == ["1", ""]
    assert "would write over" in simcourse("grade in --roster grades-upload.csv", status=1)
