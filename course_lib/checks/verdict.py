"""What a check says, and how that looks in a notebook."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["passed", "wrong", "not tried", "too slow", "manual"]

# Each status has its own mark and words, so colour is never the only sign.
LABELS: dict[Status, str] = {
    "passed": "✓ Correct",
    "wrong": "✗ Not yet",
    "not tried": "○ Not tried yet",
    "too slow": "◷ Too slow to judge",
    "manual": "✎ Needs a person",
}
_COLOURS: dict[Status, str] = {
    "passed": "#009E73",
    "wrong": "#D55E00",
    "not tried": "#999999",
    "too slow": "#E69F00",
    "manual": "#0072B2",
}


@dataclass(frozen=True, repr=False)
class Note:
    """Markdown for the student to read."""

    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Verdict:
    """The result of one check. `mistake` is the short name of the mistake, if one was found."""

    status: Status
    feedback: str = ""
    mistake: str | None = None

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def message(self) -> str:
        return f"{LABELS[self.status]}. {self.feedback}".strip()

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message

    def _repr_markdown_(self) -> str:
        style = f"border-left: 5px solid {_COLOURS[self.status]}; padding: 0.1em 0 0.1em 0.8em"
        return f'<div style="{style}">\n\n**{LABELS[self.status]}.** {self.feedback}\n\n</div>'


class Decided(BaseException):
    """Ends a check early with its verdict.

    It is no `Exception`, so that it passes through a student's own `except Exception`.
    """

    def __init__(self, feedback: str, mistake: str | None = None, status: Status = "wrong") -> None:
        self.verdict = Verdict(status, feedback, mistake)


def quoted(text: str, longest: int = 300) -> str:
    """The student's own text as a code block, in which nothing is read as markup."""
    text = text if len(text) <= longest else text[:longest] + "…"
    fence = "`" * max(3, text.count("`") + 1)
    return f"\n\n{fence}text\n{text}\n{fence}\n\n"
