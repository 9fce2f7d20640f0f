"""The files here never change, so the internal modules that they import are given the names that they had then."""

import sys
from types import SimpleNamespace

from hub.app import cli
from hub.app.demo import seed

sys.modules["hub.cli"] = cli
sys.modules["hub.demo"] = SimpleNamespace(seeding=seed)
