from contextlib import ExitStack

import pytest

from benchmarks.raw_lab import RawLab


@pytest.fixture
def raw_lab():
    """Start labs that end with the test. It takes `RawLab`'s arguments."""
    with ExitStack() as stack:
        yield lambda *arguments, **settings: stack.enter_context(RawLab(*arguments, **settings))
