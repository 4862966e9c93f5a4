"""How each platform names what it delivers. Headings are given as `bare` leaves them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...files.cells import folded


@dataclass(frozen=True)
class Platform:
    name: str
    headings: set[str]  # a class list with all of these is this platform's
    ids: Sequence[str]  # the first that every student has identifies them; the rest are aliases
    handle: str  # the column whose value stands in the names of downloaded files
    # An entry of a download: `who` handed in which `file`, with their `name`, perhaps `late`.
    entry: str | None = None
    marks: str | None = None  # the heading of a column of marks: its `title`, and `most` points
    new_marks: str = "{title}"  # the heading for a column that is not there yet
    first: Sequence[str] = ()  # the columns with which an upload must start


CANVAS = Platform(
    "Canvas",
    headings={"id", "sisloginid", "section"},
    ids=("id", "sisuserid", "sisloginid"),
    handle="id",
    entry=r"(?P<name>\S*?)_(?P<late>(?i:late)_)?(?P<who>[1-9]\d*)_"
    r"(?:\d+_|(?=(?:text|link)\.html$))(?P<file>.+)",
    marks=r"(?P<title>.*?)(?: \(\d+\))?",
    first=("student", "lastname", "firstname", "id", "sisuserid", "sisloginid")
    + ("integrationid", "rootaccount", "section"),
)
MOODLE = Platform(
    "Moodle",
    headings={"identifier", "fullname"},
    ids=("idnumber", "emailaddress", "username"),  # a participant's id lasts for one assignment
    handle="identifier",
    entry=r"(?P<name>.+?)_(?P<who>\d+)_assignsubmission_[a-z]+_?(?P<file>.*)",
    marks=r"(?P<title>Grade)",
)
BLACKBOARD = Platform(
    "Blackboard",
    headings={"lastname", "firstname", "username", "studentid"},
    ids=("studentid", "username"),
    handle="username",
    # `who` starts with the assignment's name, since either may hold an underscore.
    entry=r"(?P<who>.+_.+?)_attempt_\d{4}(?:-\d\d){5}_?(?P<file>.*)",
    marks=r"(?P<title>.*?) \[Total Pts: (?:up to )?(?P<most>[\d.,]+).*",
    new_marks="{title} [Total Pts: {most:g} Score]",
)
GITHUB = Platform(
    "GitHub Classroom",
    headings={"identifier", "githubusername"},
    ids=("identifier", "githubusername"),
    handle="githubusername",
)
PLATFORMS = (MOODLE, BLACKBOARD, CANVAS, GITHUB)  # Canvas's names are the least distinctive


def bare(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", folded(heading))


def platform_of_list(header: Sequence[str]) -> Platform | None:
    headings = set(map(bare, header))
    if {"student", "id", "section"} <= headings:  # Canvas, for a user who may not see logins
        return CANVAS
    return next((platform for platform in PLATFORMS if platform.headings <= headings), None)


def platform_of_entry(name: str) -> tuple[Platform, dict[str, str]] | None:
    """The platform that made this name, and what the name says."""
    for platform in PLATFORMS:
        if platform.entry and (found := re.fullmatch(platform.entry, name, re.DOTALL)):
            return platform, found.groupdict("")
    return None
