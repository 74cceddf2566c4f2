"""Go through a whole recording in a thread, while the page asks how far it has got."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from wearfuse.errors import WearfuseError, explained
from wearfuse.study.folders import RecordingFolder
from wearfuse.tables.recording import Recording
from wearfuse.web.editor.recording_pieces import Pieces, whole_pieces

Work = Callable[[RecordingFolder, Iterator[Recording]], dict[str, Any]]
"""Takes a recording's pieces in order, and returns what the page is to be told."""
Read = Callable[[RecordingFolder], Pieces]

_SLICE_S = 600
_WAIT_S = 0.3
_PATIENCE_S = 1.0

_log = logging.getLogger("wearfuse")


class Background:
    """Does one kind of work on the recording last asked for, and keeps the result."""

    def __init__(self, work: Work, read: Read = whole_pieces) -> None:
        self._work, self._read, self._lock = work, read, threading.Lock()
        self._pass: _Pass | None = None
        self._awaited_until_s = 0.0

    def state(self, folder: RecordingFolder) -> dict[str, Any]:
        """The share that is `done` and, at the end, a `result` with `warnings`, or a `problem`."""
        with self._lock:
            if not (self._pass and self._pass.version == _version(folder)):
                if time.monotonic() < self._awaited_until_s:
                    return {"done": 0}  # Another page is waiting for its own recording.
                self.stop()
                self._pass = _Pass(folder, self._work, self._read)
                self._pass.start()
            self._pass.join(_WAIT_S)
            state = self._pass.state
            self._awaited_until_s = time.monotonic() + _PATIENCE_S if state["done"] < 1 else 0
            if "problem" in state:
                self._pass = None  # It may have been mended by the next time.
            return state

    def stop(self) -> None:
        """End the work at its next slice, and wait for that, so that its memory is free."""
        if self._pass:
            self._pass.is_unwanted = True
            self._pass.join()


def _version(folder: RecordingFolder) -> tuple[object, ...]:
    """What changes when the samples or the subject do, but not when the labels do."""
    changed_ns = folder.samples.stat().st_mtime_ns if folder.samples.exists() else None
    return folder.path, changed_ns, folder.read().subject


class _Pass(threading.Thread):
    def __init__(self, folder: RecordingFolder, work: Work, read: Read) -> None:
        super().__init__(daemon=True)
        self.version, self.is_unwanted = _version(folder), False
        self.state: dict[str, Any] = {"done": 0}
        self._folder, self._work, self._read = folder, work, read

    def run(self) -> None:
        warnings = _OwnWarnings()
        ending: dict[str, Any] = {"problem": "That failed. The terminal says why."}
        _log.addHandler(warnings)
        try:
            with explained():
                result = self._work(self._folder, self._slices())
            ending = {"result": result, "warnings": warnings.texts}
        except WearfuseError as error:
            ending = {"problem": str(error)}
        finally:
            _log.removeHandler(warnings)
            self.state = {"done": 1} | ending

    def _slices(self) -> Iterator[Recording]:
        seconds = self._folder.read().seconds
        with contextlib.closing(self._read(self._folder)) as pieces:
            for piece in pieces:
                rows = round(_SLICE_S * piece.rate_hz)
                for first in range(0, len(piece.time_s), rows):
                    if self.is_unwanted:
                        raise WearfuseError("The work was stopped.")
                    if seconds:
                        self.state = {"done": min(float(piece.time_s[first]) / seconds, 0.99)}
                    yield piece.rows(slice(first, first + rows))


class _OwnWarnings(logging.Handler):
    """Collects the warnings of the thread that makes it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.texts.append(record.getMessage())
