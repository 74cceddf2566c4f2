"""Set up a recording's controls from a command's options."""

import os
from collections.abc import Sequence
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.recording.activity_keys import MOST_ACTIVITIES
from wearfuse.recording.controls import Controls
from wearfuse.recording.protocol_file import SHIPPED, read_protocol
from wearfuse.study.names import activity_order
from wearfuse.study.study_file import read_study_file
from wearfuse.words import check_activity, plain_spelling


def new_controls(
    study: Path | None,
    subject: str,
    activity: str | None,
    activities: Sequence[str],
    protocol: str | os.PathLike[str] | None,
    encoding: str | None,
    events: Sequence[str] = (),
) -> Controls:
    """Make the controls of one recording.

    Its activities are those given, or the protocol's, or the study's.
    """
    if protocol is not None and activity is not None:
        raise WearfuseError("A protocol gives its own labels. Leave out --activity.")
    steps = read_protocol(protocol, encoding) if protocol is not None else []
    if not (activities or steps):
        usual = dict.fromkeys(_by_default(study, [*events, activity or ""]))
        activities = list(usual)[: MOST_ACTIVITIES // 2]
    return Controls(activities, subject, activity, steps, events, study)


def _by_default(study: Path | None, given: Sequence[str]) -> list[str]:
    """The study's activities, and the usual nine until it has stored its own.

    After that, one of the nine that was renamed or merged must not come back.
    Where the study lacks one of them, it is spelt as the user has `given` it.
    """
    names = [name for name in activity_order(study) if name and _can_be_pressed(name)]
    if study and read_study_file(study).activities:
        return names
    usual = [c for name in SHIPPED for step in read_protocol(name) for c in step.choices]
    own = {plain_spelling("activity", name): name for name in reversed([*names, *given])}
    return names + [own.get(plain_spelling("activity", name), name) for name in usual]


def _can_be_pressed(activity: str) -> bool:
    """An older or an imported recording may have a label that is refused today."""
    try:
        check_activity(activity)
    except WearfuseError:
        return False
    return True
