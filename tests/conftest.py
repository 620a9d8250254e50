import signal

import pytest


@pytest.fixture(autouse=True)
def hear_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and OR-Tools leaves it fatal."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
