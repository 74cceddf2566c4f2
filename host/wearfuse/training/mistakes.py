"""Find the stretches that were most confidently wrong, and how to open the editor on each."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np

from wearfuse.arguments import PathLike
from wearfuse.reports.command_line import flag, path_word, shell_line
from wearfuse.study.folders import RECORDING_FILE, is_study
from wearfuse.tables.recording import Recording
from wearfuse_models.layout import LabelledWindows

EDITOR = "http://127.0.0.1:47880/#label"
MOST_MISTAKES = 20


def worst_mistakes(
    data: LabelledWindows,
    probabilities: np.ndarray,
    recordings: Sequence[Recording],
    source: PathLike,
) -> list[dict[str, Any]]:
    """List the most confident first, as `Scores.mistakes` has them.

    `data` was cut from `recordings`, which were loaded from `source`.
    """
    guessed, confidence = probabilities.argmax(1), probabilities.max(1)
    rows = data.scored_rows()
    wrong = rows[(guessed[rows] != data.truth[rows]) & (confidence[rows] > 0)]
    stretches = list(_joined(data, guessed, wrong))
    stretches.sort(key=lambda own: (confidence[own].mean(), len(own)), reverse=True)
    study, mistakes = _study_of(Path(source)), []
    for stretch in stretches[:MOST_MISTAKES]:
        first, last = stretch[0], stretch[-1]
        recording = recordings[data.recording[first]]
        mistake = {
            "subject": recording.subject,
            "recording": recording.name,
            "start_s": round(float(data.start_s[first]), 2),
            "end_s": round(float(data.start_s[last]) + data.layout.window_s, 2),
            "label": data.activities[data.truth[first]],
            "prediction": data.activities[guessed[first]],
            "confidence": float(confidence[stretch].mean()),
            "windows": len(stretch),
        }
        mistake["link"] = _link(mistake) if study else None
        mistake["command"] = _command(mistake, study) if study else None
        mistakes.append(mistake)
    return mistakes


def _joined(data: LabelledWindows, guessed: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Group the rows of windows that follow each other, and make the same mistake."""
    if not len(rows):
        return
    rows = rows[np.lexsort((data.start_s[rows], data.recording[rows]))]
    is_break = np.diff(data.start_s[rows]) > 1.5 * data.layout.hop_s
    for column in (data.recording, data.truth, guessed):
        is_break |= np.diff(column[rows]) != 0
    yield from np.split(rows, np.flatnonzero(is_break) + 1)


def _study_of(source: Path) -> Path | None:
    """The study that is at a path, or that holds the recording there."""
    if is_study(source):
        return source
    if (source / RECORDING_FILE).is_file():
        return next(filter(is_study, source.resolve().parents), None)
    return None


def _link(mistake: dict[str, Any]) -> str:
    place = {
        "recording": mistake["recording"],
        "subject": mistake["subject"],
        "from": mistake["start_s"],
        "to": mistake["end_s"],
    }
    return f"{EDITOR}?{urlencode(place, quote_via=quote, errors='replace')}"


def _command(mistake: dict[str, Any], study: Path) -> str:
    return shell_line(
        [
            *("wearfuse", "label", path_word(study)),
            *flag("--recording", mistake["recording"]),
            *flag("--subject", mistake["subject"]),
            *flag("--at", f"{mistake['start_s']}-{mistake['end_s']}"),
        ]
    )
