import signal

import pytest

from limitanalysis.studies import solve

# A shell that starts the tests in the background tells them to ignore Ctrl-C, which some of them send.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def wide_gap(request, monkeypatch):
    """A test that names no gap gets one of 5 %, which is quick, unless it is marked as a test of the defaults."""
    if not request.node.get_closest_marker("defaults"):
        monkeypatch.setattr(solve, "default_gap", lambda case: 0.05)
