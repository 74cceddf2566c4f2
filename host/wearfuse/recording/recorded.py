"""How `record` and `collect` both end: align the journal, and account for every sample."""

import dataclasses
import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.streaming.receiver import Receiver
from wearfuse.study.alignment import finish
from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.study.labels import flattened, read_labels
from wearfuse.study.taps import read_taps
from wearfuse_models.progress import Report

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Recorded:
    """The result of `record`: where the recording is, and how complete."""

    path: str
    subject: str
    seconds: float
    rate_hz: float
    samples: int
    """Summed over the nodes, like `lost`: the rows in which each has a sample, or has none."""
    lost: int
    nodes: list[dict[str, Any]]
    uncollected: list[str]
    """The positions that may still hold samples, for `collect`."""
    dropped_packets: dict[str, int]
    simulated: bool
    absent: list[str] = field(default_factory=list)
    """The positions that the kit or the study has, but that were never heard."""
    can_store_s: float | None = None
    """How long the nodes' flash could last when storing began, if they all said."""
    seconds_by_activity: dict[str, float] = field(default_factory=dict)
    unlabelled_s: float = 0.0
    taps: dict[str, int] = field(default_factory=dict)
    """How often each event was marked."""
    unchosen: list[dict[str, Any]] = field(default_factory=list)
    """Each `step` whose `choices` nobody chose from, so that `start_s` to `end_s` has no label."""


def conclude(
    folder: RecordingFolder,
    details: Details,
    owing: list[str],
    receiver: Receiver,
    report: Report,
    snap: Callable[[], None] | None = None,
) -> Recorded:
    """Finish a recording's table from its journal, and summarise it."""
    owing = details.as_renamed(owing)
    details = dataclasses.replace(details, uncollected=owing, nodes=[])
    folder.write(details)
    finished = finish(folder, details, report, snap or ButtonPresses(folder).label)
    if finished is None:
        raise WearfuseError(
            f"No sample of {folder.path} has arrived. If its nodes hold any, bring them near "
            "and run `wearfuse collect`."
        )
    heard = {node["position"] for node in finished.nodes}
    if heard.intersection(finished.absent):
        finished = dataclasses.replace(finished, absent=sorted(set(finished.absent) - heard))
        folder.write(finished)
    if owing:
        _log.warning("%s may still hold samples. Run `wearfuse collect` later.", ", ".join(owing))
    return summarise(folder, finished, receiver)


def summarise(folder: RecordingFolder, details: Details, receiver: Receiver) -> Recorded:
    """Describe a recording from its details."""
    dropped = dict(receiver.dropped)
    if welcome := receiver.welcome:
        dropped |= {
            "invalid at the relay": welcome.invalid,
            "replayed at the relay": welcome.replayed,
        }
    seconds = details.seconds or 0.0
    labelled: dict[str, float] = {}
    for start_s, end_s, activity in flattened(read_labels(folder.labels), seconds):
        labelled[activity] = round(labelled.get(activity, 0) + end_s - start_s, 6)
    return Recorded(
        path=str(folder.path),
        subject=details.subject,
        seconds=seconds,
        rate_hz=details.rate_hz,
        samples=sum(node["samples"] for node in details.nodes),
        lost=sum(node["lost"] for node in details.nodes),
        nodes=details.nodes,
        uncollected=details.uncollected,
        dropped_packets={kind: count for kind, count in dropped.items() if count},
        simulated=details.simulated,
        absent=details.absent,
        seconds_by_activity=labelled,
        unlabelled_s=round(max(0.0, seconds - sum(labelled.values())), 3),
        taps=dict(Counter(tap.activity for tap in read_taps(folder.taps))),
    )
