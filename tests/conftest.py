import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.programs import missing

pytest_plugins = [
    "tests.support.shared_caches",
    "tests.support.stores",
    "tests.support.web",
    "tests.support.browser",
    "tests.support.installed",
    "tests.support.donations",
]

# No hub that a test starts announces itself on this machine's network. Tests of mDNS make networks of their own.
os.environ["AIDLINE_ANNOUNCE"] = "no"

settings.register_profile(
    "aidline", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("aidline")


def pytest_xdist_auto_num_workers():
    """One more than the cores, since system tests spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The long tests start first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: "system" not in item.path.parent.parts[-2:])


@pytest.fixture(scope="session")
def reference_dir():
    """The folder of public data and planning cases, which is kept outside the repository."""
    folder = os.environ.get("AIDLINE_REFERENCE_DIR")
    if not folder:
        pytest.skip("AIDLINE_REFERENCE_DIR is not set")
    if not Path(folder).is_dir():
        missing(f"AIDLINE_REFERENCE_DIR names no folder: {folder}")
    return Path(folder)
