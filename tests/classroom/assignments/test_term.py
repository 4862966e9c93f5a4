"""A small term on Canvas, with real kernels. All the students are made up."""

import csv
from pathlib import Path

import nbformat

from tests.made_up import answered, put, table, zipped

GRADEBOOK = """Student,ID,SIS User ID,SIS Login ID,Section,Week 1 (71),Essay (72),Final Score
,,,,,Manual Posting,,
    Points Possible,,,,,6.00,10.00,(read only)
"O'Test, Zoë",11,S11,zo,A,,8.50,85
"Same, Sam",12,S12,s1,A,,EX,
"Same, Sam",13,S13,s2,B,,,
"Student, Test",99,,f00,A,,,
"""
WEEK_1 = """title = "Week 1"
[[part]]
exercises = ["price-of-precision", "sum-of-squares-proof"]
points = 3
"""
WEEK_2 = """title = "Week 2"
[[part]]
exercises = ["price-of-precision"]
points = 1.5
[[part]]
exercises = ["change-of-unit", "mean-sd-and-error", "distance-from-label"]
draw = 2
"""
ANSWERS = ["price_of_precision", "change_of_unit", "mean_sd_and_error", "distance_from_label"]


def work(student, week, **answers):
    return answered(f"release/{student}/week-{week}.ipynb", **dict.fromkeys(ANSWERS) | answers)


def test_a_term(simcourse, tmp_path):
    put(tmp_path, {"canvas.csv": GRADEBOOK, "week-1.toml": WEEK_1, "week-2.toml": WEEK_2})
    for week in (1, 2):
        simcourse(
            f"release --roster canvas.csv --assignment week-{week}.toml --out release --key k"
        )
    assert len(list(Path("release").rglob("*.ipynb"))) == 6
    options = "--roster canvas.csv --release release"

    with_module = work(12, 1, price_of_precision="from mine import n\nruns_in_all = n(globals())")
    put(
        tmp_path / "week-1.zip",
        {
            "otestzoë_11_501_week-1.ipynb": work(11, 1, price_of_precision="runs_in_all = 1"),
            "otestzoë_11_502_week-1-1.ipynb": work(11, 1, sum_of_squares_proof="Expand it."),
            "samesam_12_503_week-1.ipynb": with_module,
            "samesam_12_504_mine-1.py": "n = lambda g: g['runs_made'] * "
            "(g['miss_now'] / g['miss_wanted']) ** 2",
        },
    )
    said = simcourse(f"grade week-1.zip {options}")
    assert "Nothing handed in, week-1: 13" in said and "no mark yet for 11." in said

    grades = Path("grades.csv")
    typed = grades.read_bytes().replace(b"proof,,3,manual", b"proof,2.5,3,manual")
    grades.write_bytes(typed)
    late = zipped({"my work/week-1.ipynb": work(13, 1), "__MACOSX/._week-1.ipynb": "\0"})
    put(tmp_path / "late.zip", {"samesam_LATE_13_505_my work.zip": late})
    assert "Late, week-1: 13" in simcourse(f"grade late.zip {options}")

    slip = "runs_in_all = runs_made * miss_now / miss_wanted"
    put(
        tmp_path / "week-2.zip",
        {
            "otestzoë_11_601_week-2.ipynb": work(11, 2),
            "samesam_12_602_week-2.ipynb": work(12, 2, price_of_precision=slip),
            "samesam_13_603_week-2.ipynb": work(13, 1),  # last week's, by mistake
        },
    )
    said = simcourse(f"grade week-2.zip {options} --assignment week-2.toml")
    assert "did not grade samesam_13_603_week-2.ipynb (it is week-1)" in said

    totals = [list(row.values())[:4] + [row["late"]] for row in table(Path("grades-totals.csv"))]
    assert totals == [
        ["11", "O'Test, Zoë", "5.5", "3.5", ""],
        ["12", "Same, Sam", "3", "2", ""],
        ["13", "Same, Sam", "3", "", "week-1"],
    ]
    drawn = [r["exercise"] for r in table(grades) if (r["student"], r["sheet"]) == ("11", "week-2")]
    cells = nbformat.read("release/11/week-2.ipynb", 4).cells
    assert drawn == [c.id.removeprefix("answer-") for c in cells if c.id.startswith("answer-")]
    assert len(drawn) == 3
    assert "week-2,price-of-precision,in proportion,1" in Path("grades-mistakes.csv").read_text(
        "utf-8"
    )

    with open("grades-upload.csv", encoding="utf-8-sig", newline="") as file:
        upload = list(csv.reader(file))
    before = list(csv.reader(GRADEBOOK.splitlines()))
    # Canvas needs Student first, ID second, and Section last of those that say who a student is.
    assert [row[:5] for row in upload] == [row[:5] for row in before]
    assert [row[5:] for row in upload] == [
        ["Week 1 (71)", "Essay (72)", "Week 2", "Final Score"],
        ["Manual Posting", "", "", ""],
        ["6.00", "10.00", "3.5", "(read only)"],
        ["5.5", "8.50", "3.5", "85"],
        ["3", "EX", "2", ""],
        ["3", "", "", ""],
        ["", "", "", ""],
    ]
