"""Settings that the tests, the doctests and the notebooks under nbval share."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.no_skips", "tests.browser"]

ROOT = Path(__file__).parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Test workers fill the cores already, and a BLAS that adds threads of its own only slows them.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of published data sets, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the published data sets are not in ../shared/data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _no_personal_settings(tmp_path_factory):
    """Keep the kernels and servers that tests start away from the user's own Jupyter folders."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp("jupyter")))
        yield
