"""Gather what the nodes still hold of a study's recordings, or have them discard it."""

import contextlib
import dataclasses
import logging
import threading
from dataclasses import dataclass
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.files.held import patiently
from wearfuse.links.link import Link
from wearfuse.recording.held_files import despite_held_files
from wearfuse.recording.journaller import OWING_PATIENCE_S, Journaller
from wearfuse.recording.recorded import Recorded, conclude
from wearfuse.streaming.discovery import find_nodes
from wearfuse.streaming.receiver import Command, Receiver
from wearfuse.study import folders
from wearfuse.study.alignment import start_on_this_clock
from wearfuse.study.breaks import abandoned_at_s, seconds_before_break
from wearfuse.study.journal import JournalWriter
from wearfuse.timing.timeline import Heard
from wearfuse_device.protocol import Status
from wearfuse_device.wire import DISCARD, LIVE, RECORD, STORE
from wearfuse_models.progress import Report

# A node that stored out of reach needs its clock compared again, from this end.
_SYNC_S = 3

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class Collected:
    """The result of `collect`: the recordings that were finished, and what was discarded."""

    recordings: list[Recorded]
    discarded: int
    """How many recordings, unknown to the study, were erased from the nodes."""


def collect_from(
    link: Link, study: Path, discard: bool, stop: threading.Event, report: Report
) -> Collected:
    """Gather, or `discard`, what the nodes on a link still hold of a study's recordings."""
    receiver = Receiver(link)
    report("Collecting", 0, 0)
    heard = find_nodes(receiver) + receiver.pump(_SYNC_S)
    if receiver.welcome and receiver.welcome.session:
        raise WearfuseError(f"Another host is recording from {link.name}. Stop it.")
    readable = dict(folders.readable_recordings(study))
    damaged = [each.path.name for each in folders.recording_folders(study) if each not in readable]
    ours = {details.session: folder for folder, details in readable.items()}
    ours.pop(0, None)  # imported
    owed = {session for session, folder in ours.items() if _is_owed(readable[folder])}
    recordings, discarded, seen = [], 0, set[int]()
    while sessions := (owed | _sessions_held(receiver)) - seen:
        session = min(sessions)
        seen.add(session)
        if session in ours:
            try:
                recordings.append(_collect(receiver, ours[session], heard, stop, report))
            except WearfuseError as error:
                if not recordings and not sessions - seen:
                    raise
                _log.warning("%s", error)
        elif damaged:
            _log.warning(
                "The nodes hold a recording that may be %s, whose recording.json cannot be read, "
                "so it is neither collected nor erased. Restore that file, or remove its folder.",
                " or ".join(damaged),
            )
        elif discard:
            _discard(receiver, session)
            discarded += 1
        else:
            _log.warning("The nodes hold another study's recording. Collect it, or --discard it.")
    return Collected(recordings, discarded)


def _is_owed(details: folders.Details) -> bool:
    return bool(details.uncollected) or not details.is_finished


def _is_busy(status: Status) -> bool:
    return status.mode in (RECORD, STORE)


def _sessions_held(receiver: Receiver) -> set[int]:
    statuses = [node.status for node in receiver.roster.nodes.values()]
    current = {s.session for s in statuses if _is_busy(s) or (s.pending and s.mode != LIVE)}
    return (current | {status.held for status in statuses}) - {0}


def _collect(
    receiver: Receiver,
    folder: folders.RecordingFolder,
    heard: list[Heard],
    stop: threading.Event,
    report: Report,
) -> Recorded:
    details, nodes = folder.read(), receiver.roster.nodes
    own = [node for node in nodes.values() if node.status.session == details.session]
    now_s, abandoned_s = receiver.link.now(), None
    if details.seconds is None:
        if not any(node.status.mode == STORE for node in own):
            abandoned_s = abandoned_at_s(folder, [node.boot for node in nodes.values()], now_s)
        if any(_is_busy(node.status) for node in own):
            if abandoned_s is None:
                seconds = now_s - 0.2 - start_on_this_clock(folder, details, heard)
            else:
                seconds = abandoned_s - details.start_s
            details = dataclasses.replace(details, seconds=seconds)
    with (
        folder.claimed(),
        contextlib.closing(patiently(lambda: JournalWriter(folder.journal))) as journal,
        despite_held_files(folder.path),
    ):
        folder.write(details)
        journaller = Journaller(receiver, journal, details.session)
        journaller.keep(heard)
        # A node that is busy with another recording is left to it.
        owing = journaller.gather(
            details.as_flashed(details.uncollected),
            stop.is_set,
            lambda status: status.session == details.session or not _is_busy(status),
        )
        if abandoned_s is not None:
            seconds = seconds_before_break(folder, details, abandoned_s)
            details = dataclasses.replace(details, seconds=seconds)
        return conclude(folder, details, owing, receiver, report)


def _discard(receiver: Receiver, session: int) -> None:
    def holds(status: Status) -> bool:
        return session in (status.session, status.held)

    command = Command(session, DISCARD)
    receiver.command(command, holds)
    left, changed_s = None, receiver.link.now()
    while receiver.link.now() - changed_s < OWING_PATIENCE_S:
        receiver.pump(0.1)
        statuses = [node.status for node in receiver.roster.nodes.values() if holds(node.status)]
        if all(command.is_obeyed(status) and not status.pending for status in statuses):
            break
        pending = sum(status.pending for status in statuses)
        if pending != left:
            left, changed_s = pending, receiver.link.now()
    receiver.withdraw()
