"""Keep every test off the network and out of the user's cache."""

import os
from pathlib import Path

import pytest

os.environ["RVLIB_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "Agg"
os.environ.pop("RVLIB_SCHEDULER", None)
for variable in ("RVLIB_JOBS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["RVLIB_CACHE"] = str(shared / "cache")


@pytest.fixture
def fresh_cache(tmp_path, monkeypatch):
    """An empty cache for this test alone."""
    monkeypatch.setenv("RVLIB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def pytest_runtest_setup(item):
    mirror = os.environ.get("RVLIB_DATA_MIRROR")
    if item.get_closest_marker("mirror") and not (mirror and Path(mirror).is_dir()):
        pytest.skip("RVLIB_DATA_MIRROR is not set")
