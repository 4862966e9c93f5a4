"""Whose each file of a download is. All the students are made up."""

import unicodedata
from pathlib import Path

import pytest

from course_lib.classroom.platforms.archives import File, list_files
from course_lib.classroom.platforms.download import sort_out
from course_lib.classroom.platforms.matching import link
from course_lib.classroom.roster import ClassList, Student, read_roster
from tests.made_up import zipped

CANVAS = """Student,ID,SIS Login ID,Section,Week 1 (7)
,,,,Manual Posting
    Points Possible,,,,4
"O'Test, Zoë",11,zo,A,
"Same, Sam",12,ss1,A,
"Same, Sam",13,ss2,A,
"Student, Test",99,f00,A,
"""
MOODLE = """Identifier,Full name,Email address,Status,Grade
Participant 71,Zoë O'Test,zo@example.org,Submitted for grading - 3 hours late,
Participant 72,Sam Same,ss1@example.org,Submitted for grading,
Participant 73,Sam Same,ss2@example.org,No submission,
"""
BLACKBOARD = (
    "Last Name,First Name,Username,Student ID\nO'Test,Zoë,z_o,1\nSame,Sam,o,\nSame,Sam,ss,3\n"
)
GITHUB = "identifier,github_username,github_id,name\n1,zo-e,5,\n2,e,6,Sam Same\n3,,,\n"
PLAIN = "id,name\n007,Zoë O'Test\n2,Sam Same\n3,Sam Same\n4,Иван Пример\n"
WHEN = "attempt_2026-01-02-03-04-05"


def class_list(tmp_path, text):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    return read_roster(tmp_path / "list.csv")


def sorted_out(listed, names):
    files = [File(tuple(name.split("/")), Path()) for name in names]
    piles = sort_out(files, listed.students, listed).piles
    return {item.file.shown: (student.id, item) for student, pile in piles.items() for item in pile}


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (CANVAS, ["11", "12", "13"]),
        (MOODLE, ["zo@example.org", "ss1@example.org", "ss2@example.org"]),
        (BLACKBOARD, ["z_o", "o", "ss"]),
        (GITHUB, ["1", "2", "3"]),
        (
            MOODLE.replace("Email address", "Group"),
            ["Zoë O'Test", "Sam Same Participant 72", "Sam Same Participant 73"],
        ),
        (BLACKBOARD.replace(",o,", ",o,3"), ["z_o", "o", "ss"]),
    ],
    ids=range(6),
)
def test_a_platforms_class_list_needs_no_option(tmp_path, text, ids):
    assert [student.id for student in class_list(tmp_path, text).students] == ids


@pytest.mark.parametrize(
    ("text", "owners"),
    [
        (
            CANVAS,
            {
                "otestzoë_11_501_sheet_1_2.ipynb": "11",
                "samesam_LATE_12_502_sheet-1.ipynb": "12",
                "samesam_13_503_all.zip/12/sheet.ipynb": "13",
                "samesam_13_text.html": "13",
                "samesam_14_504_sheet.ipynb": "14",
            },
        ),
        (
            MOODLE,
            {
                "Week 1/Zoë OTest_71_assignsubmission_file/a.ipynb": "zo@example.org",
                "Week 1/Sam Same_72_assignsubmission_file_/a.ipynb": "ss1@example.org",
                "Week 1/Sam Same_73_assignsubmission_file_a_1_2_b.ipynb": "ss2@example.org",
                "Week 1/Sam Same_74_assignsubmission_file/a.ipynb": "Sam Same (74)",
            },
        ),
        (MOODLE, {"Sam Same_71_assignsubmission_file/a.ipynb": "Sam Same (71)"}),
        (
            BLACKBOARD,
            {
                f"Week_1_z_o_{WHEN}_a_1_2_b.ipynb": "z_o",
                f"Week_1_o_{WHEN}.txt": "o",
                f"Week_1_ss_{WHEN}_a.ipynb": "ss",
                f"Week_1_new_ss_{WHEN}_a.ipynb": "new_ss",
            },
        ),
        (GITHUB, {"hw-1-zo-e/a.ipynb": "1", "hw-1-e/a.ipynb": "2", "hw-1-x-e/a": "hw-1-x-e"}),
        (
            PLAIN,
            {
                "all/group A/7/a.ipynb": "007",
                "all/group A/O'Test, Zoe.zip/a.ipynb": "007",
                "all/group A/Sam Same/2/a.ipynb": "Sam Same",
                "all/group B/3.ipynb": "3",
            },
        ),
        (
            PLAIN,
            {
                "Zoë O'Test_1_assignsubmission_file/a.ipynb": "007",
                "Sam Same_2_assignsubmission_file/a.ipynb": "Sam Same (2)",
                "otestzoe_3_1_a.ipynb": "otestzoe (3)",
            },
        ),
        (PLAIN, {"ng_2026_10_final/a.ipynb": "ng_2026_10_final", "li_2026_10_x/a": "li_2026_10_x"}),
    ],
    ids=range(8),
)
def test_work_goes_to_its_student_or_stays_under_its_own_name(tmp_path, text, owners):
    found = sorted_out(class_list(tmp_path, text), owners)
    assert {name: student for name, (student, _) in found.items()} == owners


def test_with_no_class_list_the_names_say_who_the_students_are():
    owners = {f"Week_1_a_b_{WHEN}_x.ipynb": "a_b", f"Week_1_c_{WHEN}_x.ipynb": "c"}
    for expected in (owners, {"top/a/x.ipynb": "a", "top/b/x.ipynb": "b"}, {"a/1/x": "a"}):
        assert {n: who for n, (who, _) in sorted_out(ClassList(), expected).items()} == expected


def test_late_work_is_flagged_and_files_get_their_own_names_back(tmp_path):
    for text, late, punctual in [
        (CANVAS, "samesam_LATE_12_5_my.py", "samesam_13_6_my.py"),
        (MOODLE, "Z_71_assignsubmission_file/my.py", "S_72_assignsubmission_file_my.py"),
    ]:
        found = sorted_out(class_list(tmp_path, text), [late, punctual]).values()
        assert [(item.parts, item.is_late) for _, item in found] == [
            (("my.py",), True),
            (("my.py",), False),
        ]


@pytest.mark.parametrize(
    ("name", "encoding", "owner"),
    [
        (unicodedata.normalize("NFD", "Zoë O’Test"), "utf-8", "007"),
        ("Zoë O'Test", "cp850", "007"),
        ("Zoë O'Test", "cp1252", "007"),
        ("Иван Пример", "cp866", "4"),
    ],
)
def test_a_name_in_a_zip_that_does_not_state_its_encoding(tmp_path, name, encoding, owner):
    written = name.encode(encoding)
    stand_in = "x" * len(written)
    content = zipped({f"{stand_in}/a.ipynb": ""}).replace(stand_in.encode(), written)
    (tmp_path / "in.zip").write_bytes(content)
    listed = class_list(tmp_path, PLAIN)
    piles = sort_out(list_files(tmp_path / "in.zip", tmp_path), listed.students, listed).piles
    assert [student.id for student in piles] == [owner]


def test_a_later_class_list_is_linked_to_an_earlier_one_only_where_that_is_certain():
    def linked(now, before):
        return {new.id: old.id for new, old in link(now, before).items()}

    before = [Student("11", "O'Test, Zoë", ("zo",)), Student("12", "Same, Sam")]
    assert linked([Student("S1", "Z. O'Test", ("ZO",))], before) == {"S1": "11"}
    assert linked([Student("s@example.org", "Sam Same")], before) == {"s@example.org": "12"}
    assert linked([Student("a@example.org", "Sam Same"), Student("b", "Sam Same")], before) == {}
    assert linked([Student("19", "Same, Sam")], before) == {}  # a newcomer
    assert linked([Student("5", "Sam Same")], [Student("Sam Same", "Sam Same")]) == {
        "5": "Sam Same"
    }
