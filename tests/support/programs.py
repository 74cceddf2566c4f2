"""Real processes: the command line, and MicroPython."""

import contextlib
import importlib.util
import subprocess
import sys
import time

import pytest

needs_micropython = pytest.mark.skipif(
    importlib.util.find_spec("micropython_unix") is None,
    reason="MicroPython has no wheel for this platform",
)


@contextlib.contextmanager
def running(*arguments, **options):
    command = [sys.executable, "-m", "wearfuse", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
