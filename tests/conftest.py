import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from sppcore.warm import GARBAGE

gc.set_threshold(GARBAGE)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A job that was started in the background ignores Ctrl-C, and so would the tests that press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def as_a_reader(monkeypatch):
    """`make test` sets this for nbval alone."""
    monkeypatch.delenv("SPPCORE_AS_PUBLISHED", raising=False)


@pytest.fixture(scope="session")
def data():
    """The folder of benchmark instances."""
    folder = os.environ.get("SPPCORE_DATA")
    if not folder or not (Path(folder) / "orlib").is_dir():
        pytest.skip("needs the benchmark instances: set SPPCORE_DATA")
    return Path(folder).resolve()
