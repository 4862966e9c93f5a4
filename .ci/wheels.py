"""The pinned versions have wheels for every common laptop, so that nobody needs a compiler.

uv resolves them for each system without installing anything. That shows that the files exist, and
not that the course runs there.
"""

import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import run  # noqa: E402

SYSTEMS = {
    "Windows x64": "x86_64-pc-windows-msvc",
    "Windows ARM": "aarch64-pc-windows-msvc",
    "macOS Intel": "x86_64-apple-darwin",
    "macOS ARM": "aarch64-apple-darwin",
    "Linux x64": "x86_64-manylinux_2_28",
    "Linux ARM": "aarch64-manylinux_2_28",
}
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
# No version of this package has a wheel there. run.py must tell the user which package it is.
LACKING = {("Windows ARM", "3.11"): "pyyaml"}
# Extras only add packages, so this covers a student's install too.
EXTRAS = ["--extra=notebook", "--extra=teach"]
PINS = set(re.findall(r"^\S+==\S+", (ROOT / "pins.txt").read_text(encoding="utf-8"), re.M))


def fault(case):
    system, python = case
    command = [shutil.which("uv") or "uv", "pip", "compile", "--quiet", "pyproject.toml", *EXTRAS]
    command += ["--constraint=pins.txt", "--only-binary=:all:", "--no-header", "--no-annotate"]
    command += [f"--python-platform={SYSTEMS[system]}", f"--python-version={python}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    if done.returncode:
        return None if run.without_wheel(done.stderr) == LACKING.get(case) else done.stderr
    chosen = set(done.stdout.split())
    assert any(line.startswith("jupyterlab==") for line in chosen), done.stdout
    return f"not in pins.txt: {sorted(chosen - PINS)}" if chosen - PINS else None


def main():
    cases = list(product(SYSTEMS, PYTHONS))
    first = fault(cases[0])  # This fills uv's cache for the others.
    with ThreadPoolExecutor(3) as pool:
        faults = [first, *pool.map(fault, cases[1:])]
    for (system, python), found in zip(cases, faults):
        if found:
            print(f"{system}, Python {python}: {found}")
    if any(faults):
        sys.exit(1)
    print(f"The pins have wheels for {len(cases) - len(LACKING)} pairs of a system and a Python.")


if __name__ == "__main__":
    main()
