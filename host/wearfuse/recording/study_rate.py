"""Choose a recording's rate, so that a study keeps to one unless it is told otherwise."""

import logging
from pathlib import Path

from wearfuse.streaming.pace import DEFAULT_RATE_HZ, RATE_RANGE_HZ
from wearfuse.study.folders import Details, RecordingFolder, readable_recordings
from wearfuse.study.study_file import read_study_file

_log = logging.getLogger("wearfuse")


def choose_rate(study: Path, asked_hz: float | None) -> float:
    """The rate that was asked for, with a warning if it is not the study's, or else the study's."""
    usual_hz = study_rate_hz(study)
    if asked_hz and usual_hz and asked_hz != usual_hz:
        _log.warning(
            "Recording at %g Hz, although the study was last recorded at %g Hz. "
            "Give --rate %g to keep to one rate.",
            *(asked_hz, usual_hz, usual_hz),
        )
    return asked_hz or usual_hz or DEFAULT_RATE_HZ


def study_rate_hz(study: Path | None) -> float | None:
    """The study's stored rate, or that of the latest recording that a kit made for it."""
    if study is None:
        return None
    rate_hz = read_study_file(study).rate_hz
    if rate_hz is None:
        by_kit = [
            (_when_made(folder, details), details.rate_hz)
            for folder, details in readable_recordings(study)
            if not (details.source or folder.is_set_aside)
        ]
        rate_hz = max(by_kit)[1] if by_kit else None
    least, most = RATE_RANGE_HZ
    return rate_hz if rate_hz and least <= rate_hz <= most else None


def _when_made(folder: RecordingFolder, details: Details) -> float:
    """A simulated kit's clock says nothing of the date, so its journal's file is asked."""
    if details.simulated and folder.journal.exists():
        return folder.journal.stat().st_mtime
    return details.start_s
