"""Where the course's notebooks are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_course" if (_PACKAGE / "_course").is_dir() else _PACKAGE.parent
FIRST_LESSON = "notebooks/00-start-here.ipynb"
# A class release leaves this file at the top of each student's folder.
NO_SOLUTIONS = ".no-solutions"


def chapters() -> list[str]:
    """Every chapter's name, such as "05-confidence-intervals", in order."""
    return sorted(path.stem for path in (ROOT / "notebooks").glob("[0-9][0-9]-*.ipynb"))


def chapter(name: str) -> str:
    """The full name of the chapter given as "5", "05" or in full."""
    wanted = Path(str(name)).stem
    for known in chapters():
        if wanted == known or wanted.zfill(2) == known[:2]:
            return known
    raise ValueError(f"there is no chapter {name!r}; the chapters are {', '.join(chapters())}")


def module_name(chapter: str) -> str:
    """What a chapter's files of questions and of explorers are called."""
    return chapter[3:].replace("-", "_")
