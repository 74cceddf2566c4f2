"""Leave out the time that older data labels with a model's own answers, such as `unsure`."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from wearfuse.reports.command_line import flag, path_word, shell_line
from wearfuse.study.folders import is_study
from wearfuse.tables.recording import Recording
from wearfuse.words import is_reserved

_log = logging.getLogger("wearfuse")


def without_reserved_labels(recording: Recording, source: Path) -> Recording:
    """Make a gap of that time, with a warning. With no label alone, it would be background."""
    reserved = [name for name in recording.activities if is_reserved(name)]
    if not reserved:
        return recording
    spans, values = recording.label_spans(), recording.values.copy()
    for name in reserved:
        values[recording.labels == recording.activities.index(name)] = np.nan
        if own := [span for span in spans if span.activity == name]:
            more = f" and {len(own) - 1} more times" if len(own) > 1 else ""
            _log.warning(
                "Left out %s's recording %s from %.1f to %.1f s%s, because its label %r is what "
                "a model says when it has no answer. To use it, %s.",
                *(recording.subject, recording.name, own[0].start_s, own[0].end_s, more),
                *(name, _remedy(name, source)),
            )
    kept = [span for span in spans if span.activity not in reserved]
    return replace(recording, values=values).labelled(kept)


def _remedy(name: str, source: Path) -> str:
    if not is_study(source):
        return "give it another name"
    words = ["wearfuse", "rename", path_word(source), *flag("--activity", name), "--to", "NAME"]
    return f"run `{shell_line(words)}`"
