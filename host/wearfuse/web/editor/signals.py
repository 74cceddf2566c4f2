"""The signals of the recording that is open in the label editor, as the page reads them."""

import base64
import contextlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from wearfuse.errors import WearfuseError
from wearfuse.study.folders import RecordingFolder, folder_named
from wearfuse.study.load import load
from wearfuse.web.editor.sample_blocks import MemoryBlocks, ParquetBlocks
from wearfuse.web.editor.signal_pictures import SignalPictures
from wearfuse.web.requests import listed
from wearfuse.words import VIEW_NAMES
from wearfuse_models.layout import positions_of

_COLUMNS = 900
_UNITS = {"acc": "m/s²", "gyro": "rad/s", "mag": "µT"}
_DAMAGE = (pa.ArrowException, OSError, ValueError, WearfuseError)

_Answer = TypeVar("_Answer")


class EditorSignals:
    """Keeps one recording of a study open, until its files change or another is asked for."""

    def __init__(self, study: Path) -> None:
        self._study = study
        # All reading is done on one thread. The allocators keep freed memory for each thread apart.
        self._reader = ThreadPoolExecutor(1, "editor-signals")
        self._stamp: object = None
        self._pictures: SignalPictures | None = None

    def end_s(self, name: str) -> float:
        return self._ask(name, lambda pictures: pictures.end_s)

    def sensors(self, name: str) -> list[dict[str, str]]:
        return [
            {"position": position, "modality": kind, "name": VIEW_NAMES[kind], "unit": _UNITS[kind]}
            for position, kind in self._ask(name, lambda pictures: pictures.sensors)
        ]

    def picture(
        self,
        name: str,
        places: Sequence[int],
        span_s: tuple[float, float],
        columns: int,
        patience_s: float,
    ) -> dict[str, Any]:
        """A `Picture` of the sensors at these `places` in the list of `sensors`."""

        def draw(pictures: SignalPictures) -> dict[str, Any] | None:
            if not all(0 <= place < len(pictures.sensors) for place in places):
                return None
            sensors = [pictures.sensors[place] for place in places]
            picture = pictures.picture(sensors, *span_s, columns, patience_s)
            return {
                "time_s": _packed(picture.time_s, "<f8"),
                "lanes": [_packed(lane, "<f4") for lane in picture.lanes],
                "column_s": picture.column_s,
                "rough": picture.is_rough,
            }

        if answer := self._ask(name, draw):
            return answer
        raise WearfuseError(f"{name} has no such sensor. Reload the page.")

    def envelopes(
        self, name: str, modality: str, start_s: float, end_s: float
    ) -> list[dict[str, Any]]:
        """For each position and axis, the least and the most in each column, as plain lists."""
        rate_hz = folder_named(self._study, name).read().rate_hz
        columns = int(np.clip((end_s - start_s) * rate_hz / 2, 1, _COLUMNS))

        def draw(pictures: SignalPictures) -> list[dict[str, Any]]:
            sensors = [sensor for sensor in pictures.sensors if sensor.modality == modality]
            found = pictures.envelopes(sensors, np.linspace(start_s, end_s, columns + 1))
            lanes = dict.fromkeys(positions_of(pictures.sensors), np.full((2, 3, columns), np.nan))
            lanes.update(zip(positions_of(sensors), found, strict=True))
            return [
                {"position": position, "low": listed(low), "high": listed(high)}
                for position, (low, high) in lanes.items()
            ]

        return self._ask(name, draw)

    def _ask(self, name: str, question: Callable[[SignalPictures], _Answer]) -> _Answer:
        return self._reader.submit(self._answer, name, question).result()

    def _answer(self, name: str, question: Callable[[SignalPictures], _Answer]) -> _Answer:
        """Answer from the table, or else from `load`, which rebuilds it or says what is wrong."""
        folder = folder_named(self._study, name)
        details = folder.read()
        stamp = (name, details.start_s, details.is_finished, _stamp(folder))
        if stamp != self._stamp:
            self._stamp, self._pictures = stamp, None
        with contextlib.suppress(*_DAMAGE):
            if self._pictures is None and details.is_finished:
                self._pictures = SignalPictures(ParquetBlocks(folder.samples), details.rate_hz)
            if self._pictures:
                return question(self._pictures)
        self._pictures = None
        self._pictures = SignalPictures(MemoryBlocks(load(folder.path)[0]), details.rate_hz)
        return question(self._pictures)


def _stamp(folder: RecordingFolder) -> tuple[str, int, int, int] | None:
    """What changes whenever the recording's table does, or its name."""
    table = folder.samples
    status = table.stat() if table.exists() else None
    return (table.name, status.st_ino, status.st_size, status.st_mtime_ns) if status else None


def _packed(values: np.ndarray, kind: str) -> str:
    """An array's bytes in base64, which is quicker to write and to read than numbers in JSON."""
    return base64.b64encode(values.astype(kind).tobytes()).decode()
