"""In CI a skip is a failure, and elsewhere it is a skip."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("ci, summary", [("true", "1 failed, 1 error"), ("", "2 skipped")])
def test_skips(tmp_path, ci, summary):
    (tmp_path / "test_one.py").write_text("import pytest\ndef test(): pytest.skip('no browser')")
    (tmp_path / "test_all.py").write_text("import pytest\npytest.importorskip('not_installed')")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.no_skips", "--continue-on-collection-errors"],
        cwd=tmp_path,
        env={
            **os.environ,
            "CI": ci,
            "PYTHONPATH": str(Path(__file__).parent.parent),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        },
        capture_output=True,
        text=True,
    )
    assert summary in done.stdout
    assert bool(done.returncode) == bool(ci)
