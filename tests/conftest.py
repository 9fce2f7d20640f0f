import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.programs import missing

pytest_plugins = [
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


@pytest.fixture(scope="session")
def reference_dir():
    """The folder of public data and planning cases, which is kept outside the repository."""
    folder = os.environ.get("AIDLINE_REFERENCE_DIR")
    if not folder:
        pytest.skip("AIDLINE_REFERENCE_DIR is not set")
    if not Path(folder).is_dir():
        missing(f"AIDLINE_REFERENCE_DIR names no folder: {folder}")
    return Path(folder)
