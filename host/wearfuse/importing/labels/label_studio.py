"""Label Studio's exports of regions in time series, audio and video: JSON, JSON-MIN and CSV."""

import contextlib
import io
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.csv

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import Annotation, Annotations, Clock, number_in
from wearfuse.tables.clock_times import ClockTimes, is_clock
from wearfuse.words import printable

_FILE = re.compile(r"([^/\\=?]+\.[A-Za-z][A-Za-z0-9]{1,6})(?:\?.*)?$")
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
_LONGEST_URL = 2000
_REGION_IN_A_CELL = re.compile(r'""(?:start|sequence)"" ?:')
_CANCELLED = "that the annotator cancelled (submit the task in Label Studio)"


def is_label_studio_table(text: str) -> bool:
    header = text[:10_000].partition("\n")[0]
    return ("annotation_id" in header and "annotator" in header) or bool(
        _REGION_IN_A_CELL.search(text)
    )


def read_label_studio_json(text: str, path: Path, dates: str | None) -> Annotations:
    try:
        tasks = json.loads(text)
    except RecursionError:
        raise WearfuseError(f"{path} is nested too deeply to be a file of labels.") from None
    except ValueError as error:
        raise WearfuseError(f"{path} is damaged: {error}. Export it again.") from None
    if isinstance(tasks, dict) and "behaviors_conf" in tasks:
        raise WearfuseError(
            f"{path} is a BORIS project. In BORIS, export its aggregated events, and give those."
        )
    return _Reader(path, dates).read(tasks if isinstance(tasks, list) else [tasks])


def read_label_studio_table(text: str, path: Path, dates: str | None) -> Annotations:
    """Read the CSV or TSV export, which is JSON-MIN with each list written into one cell."""
    content = text.encode() + b"\n"
    separator = max(",\t;", key=text.partition("\n")[0].count)
    try:
        # Python's own reader refuses a long cell, and all of a task's regions are in one.
        tasks = pyarrow.csv.read_csv(
            io.BytesIO(content),
            pyarrow.csv.ReadOptions(block_size=len(content) + 1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(timestamp_parsers=["never"]),
        ).to_pylist()
    except (pa.ArrowException, ValueError, OverflowError) as error:
        reason = printable(str(error)[:80])
        raise WearfuseError(f"{path} is damaged: {reason}. Export it again.") from None
    for task in tasks:
        for name, cell in task.items():
            if isinstance(cell, str) and cell.startswith("["):
                with contextlib.suppress(ValueError, RecursionError):
                    task[name] = json.loads(cell)
    return _Reader(path, dates).read(tasks)


class _Reader:
    def __init__(self, path: Path, dates: str | None) -> None:
        self._read = Annotations("Label Studio")
        self._clock = ClockTimes(path, dates)
        self._dated: list[Annotation] = []
        self._cells: list[str] = []
        """The start and the end of each of `_dated`, which are read together."""
        self._times_annotated: dict[str, int] = {}

    def read(self, tasks: list[Any]) -> Annotations:
        for number, task in enumerate(_objects(tasks), 1):
            self._add_task(task, number)
        if self._dated:
            self._clock.add(pa.array(self._cells))
            clock = Clock.WALL if self._clock.utc_offset_s is None else Clock.ZONED
            spans = self._clock.seconds().reshape(-1, 2).tolist()
            for row, (start_s, end_s) in zip(self._dated, spans, strict=True):
                self._read.add(row._replace(start=start_s, end=end_s, clock=clock))
        return self._read

    def _add_task(self, task: dict[str, Any], number: int) -> None:
        if isinstance(task.get("task"), dict):  # Cloud storage keeps a file for each annotation.
            task = task["task"] | {"annotations": [task]}
        data = task["data"] if isinstance(task.get("data"), dict) else task
        files = _files_in([*data.values(), task.get("file_upload")])
        task_id = task["id"] if isinstance(task.get("id"), int) else number
        source = files[0] if files else f"task {task_id}"
        self._read.files[source] = files
        if "annotations" in task or "completions" in task:
            annotations = _objects(task.get("annotations") or task.get("completions"))
            annotations.sort(key=lambda annotation: not annotation.get("ground_truth"))
            for annotation in annotations:
                results = _objects(annotation.get("result"))
                regions = [(result.get("from_name"), result.get("value")) for result in results]
                self._add_annotation(annotation, regions, source)
            if not annotations and _objects(task.get("predictions")):
                self._read.skipped["that a model only predicted (submit the task)"] += 1
        else:
            regions = [(name, value) for name in task for value in _objects(task[name])]
            self._add_annotation(task, regions, source)

    def _add_annotation(
        self, annotation: dict[str, Any], regions: list[tuple[Any, Any]], source: str
    ) -> None:
        """Add one person's regions. Each control is a tier, and another person's are others."""
        if annotation.get("was_cancelled") is True or annotation.get("skipped") is True:
            self._read.skipped[_CANCELLED] += max(len(regions), 1)
            return
        count = self._times_annotated[source] = self._times_annotated.get(source, 0) + 1
        for control, value in regions:
            if not isinstance(value, dict):
                continue
            name = control if isinstance(control, str) else "label"
            tier = name if count == 1 else f"{name} {count}"
            self._add_region(value, Annotation(0, 0, _label_in(value), tier, "", source))

    def _add_region(self, value: dict[str, Any], row: Annotation) -> None:
        if not any(key.endswith("labels") for key in value) and value.keys() & {"text", "choices"}:
            return  # A remark on a region, which repeats its times.
        for first, last in _frames_in(value):
            # Frames count from 1, and a range includes its last.
            end = last if last != first else first - 1
            self._read.add(row._replace(start=first - 1, end=end, clock=Clock.FRAMES))
        for start_s, end_s in _tracked_in(value):
            self._read.add(row._replace(start=start_s, end=end_s))
        if "start" in value:
            self._add_span(value, row)

    def _add_span(self, value: dict[str, Any], row: Annotation) -> None:
        start, end = value["start"], value.get("end")
        if value.get("instant") is True:
            end = start
        if all(
            isinstance(time, str) and time.isascii() and is_clock(time) for time in (start, end)
        ):
            self._dated.append(row)
            self._cells += [str(start), str(end)]
        else:
            is_series = "timeserieslabels" in value or "instant" in value
            clock = Clock.COLUMN if is_series else Clock.ELAPSED
            self._read.add(row._replace(start=_number(start), end=_number(end), clock=clock))


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _number(value: Any) -> float:
    return number_in(str(value)) if isinstance(value, int | float | str) else math.nan


def _files_in(values: list[Any]) -> list[str]:
    """The names of a task's files, without the prefix that an upload is given."""
    urls = [value for value in values if isinstance(value, str) and len(value) < _LONGEST_URL]
    paths = [unquote(url).rpartition("?d=")[2] for url in urls if "/" in url or "@" not in url]
    names = [_UPLOAD_PREFIX.sub("", file[1]) for file in map(_FILE.search, paths) if file]
    return list(dict.fromkeys(names))


def _label_in(value: dict[str, Any]) -> str:
    names = next((value[key] for key in value if key.endswith("labels")), None)
    return " + ".join(n for n in names if isinstance(n, str)) if isinstance(names, list) else ""


def _frames_in(value: dict[str, Any]) -> Iterator[tuple[float, float]]:
    for frames in _objects(value.get("ranges")):
        yield _number(frames.get("start")), _number(frames.get("end"))


def _tracked_in(value: dict[str, Any]) -> Iterator[tuple[float, float]]:
    """The spans in which a box that follows something through a video is shown."""
    start_s = None
    for keyframe in _objects(value.get("sequence")):
        time_s = _number(keyframe.get("time"))
        start_s = time_s if start_s is None else start_s
        if not keyframe.get("enabled"):
            yield start_s, time_s
            start_s = None
    if start_s is not None:
        yield start_s, _number(value.get("duration"))
