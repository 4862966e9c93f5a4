"""Settings that the tests, the doctests and the notebooks under nbval share."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.no_skips", "tests.browser"]

ROOT = Path(__file__).parent

collect_ignore = ["tests/strict_kernel.py"]  # it runs only inside a kernel
collect_ignore_glob = ["tests/promises/version_*"]  # samples of what users have stored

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


def pytest_configure(config):
    """Keep the kernels and servers that tests start away from the user's own Jupyter folders."""
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    patch = pytest.MonkeyPatch()
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        patch.setenv(name, tempfile.mkdtemp(dir=scratch.name))
    patch.setenv("SIMCOURSE_PROGRESS", "0")
    config.add_cleanup(scratch.cleanup)
    config.add_cleanup(patch.undo)


def pytest_collection_modifyitems(items):
    """Start the slowest test first, so that the other workers are not left idle at the end."""
    items.sort(key=lambda item: item.path.name != "test_slides.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """nbval's kernel is another process, so it needs telling that warnings are errors."""
    with pytest.MonkeyPatch.context() as patch:
        if item.path.suffix == ".ipynb":
            patch.setenv("PYTHONSTARTUP", str(ROOT / "tests" / "strict_kernel.py"))
        return (yield)
