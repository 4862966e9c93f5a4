"""`python -m course_lib` is the same as `simcourse`."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
