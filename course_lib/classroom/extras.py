"""The tools that only instructors need are an optional install."""

from importlib.util import find_spec


def require(*modules: str) -> None:
    """Say how to get the `teach` extra, if one of its modules is missing."""
    for module in modules:
        if find_spec(module) is None:
            raise ValueError(
                f"this needs {module}, from the instructors' tools. In a clone of the project, run "
                'the command through `python run.py`, or first run: pip install ".[teach]"'
            )
