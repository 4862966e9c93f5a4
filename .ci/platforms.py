"""Type-check for Windows and macOS, to find calls that those systems lack, such as os.mkfifo.

Only the standard library differs by system, so other packages are left out, which is far quicker.
That causes some false errors, as do the tests, which have no annotations. Those errors are the same
on every system, so an error counts only if the same check for Linux does not find it.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USES_THE_SYSTEM = re.compile(
    r"^\s*(import|from) (os|signal|socket|select|resource|fcntl|pwd|termios)\b", re.M
)
TESTS = [
    path
    for path in [ROOT / "conftest.py", *ROOT.glob("tests/**/*.py")]
    if USES_THE_SYSTEM.search(path.read_text(encoding="utf-8"))
]


def errors(platform):
    command = [sys.executable, "-m", "mypy", f"--platform={platform}", "--no-site-packages"]
    command += ["--check-untyped-defs", "--no-warn-unused-ignores", "--explicit-package-bases"]
    command += ["--follow-imports=skip", f"--cache-dir=.mypy_cache/{platform}"]
    command += ["course_lib", "run.py", *TESTS]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    if "source files" not in done.stdout:
        sys.exit(f"mypy did not finish:\n{done.stdout}{done.stderr}")
    return {line for line in done.stdout.splitlines() if ": error: " in line}


if __name__ == "__main__":
    usual = errors("linux")
    found = [f"{name}: {line}" for name in ("win32", "darwin") for line in errors(name) - usual]
    print("\n".join(sorted(found)) or "The code type-checks for Windows and macOS.")
    sys.exit(bool(found))
