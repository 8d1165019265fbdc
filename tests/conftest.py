import os
import shutil
import sysconfig
from pathlib import Path

# First, since it sets variables: BLAS gets one thread, where idle ones would spin on the other worker's core.
import seisdmo_cli  # noqa: F401

# isort: split
import pytest
import warm_start
from hypothesis import settings
from shell import Shell

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
os.environ.pop("DATAPATH", None)
# glibc keeps freed memory for the next array, which saves workers and commands a seventh of their time in page faults.
os.environ.update(MALLOC_TRIM_THRESHOLD_=str(2**30), MALLOC_MMAP_THRESHOLD_=str(2**25))


def pytest_addoption(parser):
    parser.addoption("--cold", action="store_true", help="Start every command from its installed script.")


def pytest_configure(config):
    Shell.starts_warm = not config.getoption("cold")
    warm_start.VARIABLES.update(os.environ)
    config.add_cleanup(warm_start.stop)


def pytest_collection_modifyitems(items):
    """Slow tests go first, so that the workers end together."""
    items.sort(key=lambda item: not item.get_closest_marker("slow"))


@pytest.fixture(autouse=True)
def _one_thread_when_slow(request, monkeypatch):
    """Each core has a worker already. The quick tests, which run every command and mode, keep their threads."""
    if request.node.get_closest_marker("slow"):
        monkeypatch.setenv("OMP_NUM_THREADS", "1")


@pytest.fixture
def sh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path.parent))
    return Shell(tmp_path)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SEISDMO_TEST_DATA", "-"))
    if not folder.is_dir():
        pytest.skip("SEISDMO_TEST_DATA does not name the folder of public field data")
    return folder.resolve()


@pytest.fixture
def madagascar():
    if not shutil.which("sfdottest"):
        pytest.skip("Madagascar is not on PATH")
