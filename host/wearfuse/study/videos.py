"""How a recording's videos line up with it. The videos themselves are never stored."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from wearfuse.errors import WearfuseError
from wearfuse.files.held import delete
from wearfuse.files.versioned import read_versioned, write_versioned

FORMAT = 1
VIDEO_FILE = "video.json"

_MOST_VIDEOS = 200
_MOST_NAME = 1000
_LEAST_APART_S = 10
_MOST_DRIFT = 0.002
"""A phone's crystal is some twenty times better. This lets 29.97 frames a second pass for 30."""
_MARKING_ERROR_S = 0.1


class Clap(NamedTuple):
    """One moment, by the video's clock and by the recording's."""

    video_s: float
    recording_s: float


class Video(NamedTuple):
    """A video file, and the one or two claps that line it up."""

    name: str
    bytes: int
    seconds: float
    claps: tuple[Clap, ...]

    def is_same_file(self, other: "Video") -> bool:
        """A file that has been renamed still has its size and its length."""
        return self.bytes == other.bytes and abs(self.seconds - other.seconds) < 0.5

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"claps": [clap._asdict() for clap in self.claps]}


def read_videos(path: Path) -> list[Video]:
    if not path.exists():
        return []
    entries = read_versioned(path, FORMAT).get("videos")
    try:
        return [parse_video(entry) for entry in (entries if isinstance(entries, list) else [{}])]
    except WearfuseError as error:
        raise WearfuseError(f"{path}: {error} Correct the file, or delete it.") from None


def keep_video(path: Path, video: Video) -> list[Video]:
    """Store a video's claps in place of any that it had, and return all the videos.

    A video with no claps is forgotten.
    """
    videos = [other for other in read_videos(path) if not other.is_same_file(video)]
    videos += [video] if video.claps else []
    if len(videos) > _MOST_VIDEOS:
        raise WearfuseError(f"A recording may have {_MOST_VIDEOS} videos. Forget one first.")
    if videos:
        write_versioned(path, FORMAT, {"videos": [video.as_json() for video in videos]})
    else:
        delete(path)
    return videos


def parse_video(entry: Any) -> Video:
    """Check a video as JSON has it, and that its claps can both be right."""
    try:
        claps = sorted(Clap(*_times([c["video_s"], c["recording_s"]])) for c in entry["claps"])
        name, size, (seconds,) = entry["name"], entry["bytes"], _times([entry["seconds"]])
        if not (0 < len(name.encode()) <= _MOST_NAME and type(size) is int and len(claps) <= 2):
            raise ValueError
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise WearfuseError(
            "A video needs a name, its bytes and seconds, and at most two claps, each with a "
            "video_s and a recording_s."
        ) from None
    if len(claps) == 2:
        _check_drift(*claps)
    return Video(name, size, seconds, tuple(claps))


def _times(values: Iterable[Any]) -> list[float]:
    times = [round(float(value), 6) for value in values]
    if not all(0 <= time_s < math.inf for time_s in times):
        raise ValueError
    return times


def _check_drift(first: Clap, second: Clap) -> None:
    video_s, recording_s = second.video_s - first.video_s, second.recording_s - first.recording_s
    if video_s < _LEAST_APART_S:
        raise WearfuseError(
            f"The claps are only {video_s:.2f} s apart in the video, which is too close to show "
            f"drift. Use one clap, or two that are at least {_LEAST_APART_S} s apart."
        )
    if recording_s <= 0:
        raise WearfuseError(
            "The clap that is later in the video is not later in the signals. Mark it again."
        )
    if abs(recording_s - video_s) > _MOST_DRIFT * video_s + _MARKING_ERROR_S:
        raise WearfuseError(
            f"The claps are {video_s:.2f} s apart in the video, but {recording_s:.2f} s apart in "
            "the signals, and no clock drifts that much. Either one mark is on the wrong clap, or "
            "the video was paused, cut, or filmed in slow motion or time-lapse."
        )
