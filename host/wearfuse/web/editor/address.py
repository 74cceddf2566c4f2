"""The end of the page's address that opens the label editor on one stretch of one recording."""

import logging
import math
import re
from pathlib import Path
from urllib.parse import urlencode

from wearfuse.errors import WearfuseError
from wearfuse.study.choosing import as_stored
from wearfuse.study.folders import Details, recording_folders
from wearfuse.words import plain_spelling

Stretch = float | tuple[float, float] | str
"""A time in seconds, a start and an end, or either as text: `90`, `90-120` or `1:30-2:00`."""

_MOST_NAMED = 20
_TIME = re.compile(r"(\d{1,9}:){0,2}\d{1,9}(\.\d*)?")

_log = logging.getLogger("wearfuse")


def editor_fragment(
    study: Path, recording: str | None, subject: str | None, at: Stretch | None
) -> str:
    """Make `#label?recording=...`. With no `recording`, the subject or study must have just one."""
    name, details = _find(study, recording, subject)
    query = {"recording": name}
    if at is not None:
        start_s, end_s = _stretch(at)
        seconds = details.seconds or math.inf
        if start_s >= seconds:
            raise WearfuseError(
                f"{name} ends at {seconds:g} s, before {start_s:g} s. Give an earlier --at."
            )
        query |= {"from": str(round(start_s, 3)), "to": str(round(min(end_s, seconds), 3))}
    return f"#label?{urlencode(query)}"


def subject_fragment(study: Path, subject: str) -> str:
    """Open on a subject's first recording. If there is none, warn and open as usual."""
    try:
        first = next(iter(_of_subject(_readable(study, None), subject, study)))
    except WearfuseError as error:
        _log.warning("%s", error)
        return ""
    return editor_fragment(study, first, None, None)


def _readable(study: Path, wanted: str | None) -> dict[str, Details]:
    """Each recording by its folder's name. A damaged one is an error only if it is `wanted`."""
    known = {}
    for folder in recording_folders(study):
        try:
            known[folder.path.name] = folder.read()
        except WearfuseError:
            if folder.path.name == wanted:
                raise
    return known


def _find(study: Path, recording: str | None, subject: str | None) -> tuple[str, Details]:
    """A recording goes by its folder's name, or by the name that it was imported under."""
    known, owner = _readable(study, recording), str(study)
    if subject is not None:
        known, owner = _of_subject(known, subject, study), subject
    if recording is not None:
        imported = [details.source.get("name") for details in known.values()]
        recording = as_stored(recording, [*known, *imported])
    if recording in known:
        return recording, known[recording]
    found = [name for name in known if recording in (None, known[name].source.get("name"))]
    if len(found) == 1:
        return found[0], known[found[0]]
    if found:
        raise WearfuseError(
            f"That could be any of {_listed(found)}. Choose one of them with --recording."
        )
    missing = "recordings" if recording is None else f"recording {recording!r}"
    raise WearfuseError(f"{owner} has no {missing}. Choose from: {_listed(list(known))}.")


def _of_subject(known: dict[str, Details], subject: str, study: Path) -> dict[str, Details]:
    subjects = list(dict.fromkeys(details.subject for details in known.values()))
    spelling = plain_spelling("subject", subject)
    alike = [name for name in subjects if plain_spelling("subject", name) == spelling]
    if not alike:
        raise WearfuseError(f"{study} has no subject {subject!r}. It has {_listed(subjects)}.")
    meant = subject if subject in alike else alike[0]
    return {name: details for name, details in known.items() if details.subject == meant}


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return (", ".join(names[:_MOST_NAMED]) or "none") + more


def _stretch(at: Stretch) -> tuple[float, float]:
    """The start and the end, which are the same for an instant."""
    try:
        if isinstance(at, str):
            times = [_seconds(text) for text in at.split("-")]
        else:
            times = [float(time_s) for time_s in (at if isinstance(at, tuple | list) else [at])]
        if len(times) in (1, 2) and 0 <= times[0] <= times[-1] < math.inf:
            return times[0], times[-1]
    except (TypeError, ValueError, OverflowError):
        pass
    raise WearfuseError(
        f"--at takes a time in seconds, or a start and a later end such as 90-120, not {at!r}."
    )


def _seconds(text: str) -> float:
    if not _TIME.fullmatch(text.strip()):
        raise ValueError(text)
    parts = reversed(text.split(":"))
    return sum(float(part) * 60**place for place, part in enumerate(parts))
