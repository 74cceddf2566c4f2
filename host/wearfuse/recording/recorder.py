"""Make a recording: start the nodes, journal what they send, and gather the rest."""

import contextlib
import dataclasses
import logging
import math
import threading
from collections.abc import Iterator
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.files.held import patiently
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.recording.controls import Controls
from wearfuse.recording.held_files import despite_held_files
from wearfuse.recording.journaller import Journaller
from wearfuse.recording.labeller import Labeller
from wearfuse.recording.recorded import Recorded, conclude, summarise
from wearfuse.recording.study_rate import choose_rate
from wearfuse.streaming.attendance import ABSENT_ADVICE, Attendance
from wearfuse.streaming.discovery import PATIENCE_S, check_imus, find_nodes
from wearfuse.streaming.flash_room import check_room, flash_problem
from wearfuse.streaming.pace import choose_pace
from wearfuse.streaming.receiver import Command, Receiver, new_number
from wearfuse.streaming.roster import Roster
from wearfuse.study import folders
from wearfuse.study.alignment import start_on_this_clock
from wearfuse.study.breaks import abandoned_at_s
from wearfuse.study.journal import JournalWriter
from wearfuse.tables.recording import Label
from wearfuse.timing.imu import usable_axes
from wearfuse.timing.timeline import Heard
from wearfuse_device.wire import LIVE, RECORD, STORE
from wearfuse_models.progress import Report

# Samples this far outside a recording shape its first and last rows.
_MARGIN_SAMPLES = 12
# Nodes that will be out of reach are first given time to have their clocks compared.
_STORE_SYNC_S = 3
# Labels that the link knows are written this far ahead, in case the recorder dies.
_FORESEEN_S = 3600

_log = logging.getLogger("wearfuse")


class Recorder:
    """Makes one recording. The `controls` name the subject and give the labels."""

    def __init__(
        self,
        receiver: Receiver,
        study: Path,
        controls: Controls,
        rate_hz: float | None = None,
        store: bool = False,
    ) -> None:
        self.interrupted = False
        """Whether `stop` ended it."""
        self._receiver, self._controls, self._mode = receiver, controls, STORE if store else RECORD
        self._link = controls.link = link = receiver.link
        receiver.roster.forget(link.now() - PATIENCE_S)
        self._heard = find_nodes(receiver) + self._wait_for_kit()
        check_imus(receiver)
        folder = self._interrupted_recording(study, controls.subject)
        self._study, self._resumed = study, folder
        self._warned: set[str] = set()
        self._attendance = Attendance(receiver, study)
        if controls.monitor:
            controls.monitor.expected = self._attendance.expected()
        asked_hz = rate_hz or link.rate_hz
        new = folders.Details(
            subject=controls.subject,
            session=new_number(),
            rate_hz=folder.read().rate_hz if folder else choose_rate(study, asked_hz),
            start_s=link.now(),
            simulated=link.simulated,
            calibrations=link.calibrations,
        )
        self._details = folder.read() if folder else new
        self._zero_s = start_on_this_clock(folder, self._details, self._heard) if folder else 0.0
        """The recording's start on the link's clock. The calendar may have been set since."""
        pace = choose_pace(receiver, self._details.rate_hz, store)
        self._command = Command(self._details.session, self._mode, *pace)

    def run(self, seconds: float | None, stop: threading.Event, report: Report) -> Recorded:
        can_store_s = None
        if self._mode == STORE:
            can_store_s = check_room(self._receiver, self._details.rate_hz, seconds)
        for position in self._absent():
            _log.warning("%s does not answer. %s", position, ABSENT_ADVICE)
        self._warn_of_nodes()
        folder = self._resumed or folders.new_recording(self._study, self._details)
        self._controls.keep_order(self._details.rate_hz)
        recorded = self._record(folder, seconds, stop, report)
        return dataclasses.replace(recorded, can_store_s=can_store_s)

    def _record(
        self,
        folder: folders.RecordingFolder,
        seconds: float | None,
        stop: threading.Event,
        report: Report,
    ) -> Recorded:
        link, receiver = self._link, self._receiver
        with (
            folder.claimed(),
            contextlib.closing(patiently(lambda: JournalWriter(folder.journal))) as journal,
            despite_held_files(folder.path) as held,
        ):
            if self._controls.events:
                ButtonPresses(folder).name_event(self._controls.events[0])
            journaller = Journaller(receiver, journal, self._command.session)
            journaller.keep(self._heard)
            receiver.command_all(self._command)
            begin_s = self._begin(journaller)
            folder.write(self._details)
            if link.feed.end_s < math.inf:
                seconds = min(seconds or math.inf, link.feed.end_s - begin_s)
            self._controls.begin(Labeller(folder.labels, begin_s - self._zero_s), self._zero_s)
            self._take_known_labels(begin_s, begin_s + min(seconds or 0, _FORESEEN_S))
            if self._mode == STORE and seconds is None:
                receiver.withdraw()
                return summarise(folder, self._details, receiver)

            end_s = begin_s + (seconds or math.inf)
            while link.now() < end_s and not stop.is_set() and self._controls.goes_on():
                report(
                    "Recording", int(max(0, link.now() - begin_s) * 10), int((seconds or 0) * 10)
                )
                journaller.step()
                held.try_again(link.now())
                self._warn_of_nodes()
            end_s = min(end_s, link.now())
            self.interrupted = stop.is_set()
            stop.clear()
            details = dataclasses.replace(self._details, seconds=end_s - self._zero_s)
            folder.write(details)
            unchosen = self._controls.end()
            self._take_known_labels(begin_s, end_s)
            report("Collecting", 0, 0)
            while link.now() < end_s + _MARGIN_SAMPLES / details.rate_hz:
                journaller.step()
            owing = journaller.gather(details.as_flashed(details.uncollected), stop.is_set)
            recorded = conclude(folder, details, owing, receiver, report, self._controls.snap)
            return dataclasses.replace(recorded, unchosen=unchosen)

    def _absent(self) -> list[str]:
        return sorted(self._attendance.expected() - self._receiver.roster.nodes.keys())

    def _warn_of_nodes(self) -> None:
        """Give each warning about a node once, even if the node joins late."""
        of_nodes = _warnings(self._receiver.roster, self._command.session)
        for warning in (*of_nodes, *self._attendance.warnings()):
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s", warning)

    def _wait_for_kit(self) -> list[Heard]:
        """Wait until the kit can be used.

        A host that has died holds the relay for a few seconds more.
        """
        receiver, heard = self._receiver, []
        deadline_s = self._link.now() + PATIENCE_S
        while receiver.welcome and receiver.welcome.session:
            if self._link.now() > deadline_s:
                raise WearfuseError(f"Another host is recording from {self._link.name}. Stop it.")
            heard += receiver.pump(0.1)
        return heard

    def _interrupted_recording(self, study: Path, subject: str) -> folders.RecordingFolder | None:
        nodes = self._receiver.roster.nodes.values()
        statuses = [node.status for node in nodes]
        if any(status.mode == STORE for status in statuses):
            raise WearfuseError("The nodes are storing a recording. Run `wearfuse collect` first.")
        running = {status.session for status in statuses if status.mode == RECORD == self._mode}
        for folder, details in folders.readable_recordings(study) if running else ():
            if (
                details.session in running
                and details.subject == subject
                and details.seconds is None
            ):
                boots = [node.boot for node in nodes if node.status.session == details.session]
                if abandoned_at_s(folder, boots, self._link.now()) is not None:
                    _log.warning("%s was left unfinished. `wearfuse collect` ends it.", folder.path)
                    continue
                _log.warning("Going on with %s, which the nodes are still recording.", folder.path)
                return folder
        return None

    def _begin(self, journaller: Journaller) -> float:
        """Wait until every node is sampling, and return when the recording starts."""
        link, nodes = self._link, self._receiver.roster.nodes

        def starting() -> bool:
            with_imu = [node for node in nodes.values() if usable_axes(node.status)]
            if self._mode == STORE:
                return not all(self._command.is_obeyed(node.status) for node in with_imu)
            return any(node.boot not in journaller.sampling for node in with_imu)

        deadline_s = link.now() + PATIENCE_S
        while starting() and link.now() < deadline_s:
            journaller.step()
        begin_s = link.now() + (_STORE_SYNC_S if self._mode == STORE else 0)
        begin_s = max(begin_s, link.feed.ready_s)
        while link.now() < begin_s:
            journaller.step()
        if not self._resumed:
            self._zero_s = begin_s
        start_s = self._details.start_s if self._resumed else begin_s
        owing = self._details.as_renamed(sorted(nodes))
        self._details = dataclasses.replace(
            self._details, start_s=start_s, uncollected=owing, absent=self._absent()
        )
        return begin_s

    def _take_known_labels(self, begin_s: float, end_s: float) -> None:
        zero_s = self._zero_s
        self._controls.assume(
            Label(max(first_s, begin_s) - zero_s, min(last_s, end_s) - zero_s, name)
            for first_s, last_s, name in self._link.feed.labels(begin_s, end_s)
        )


def _warnings(roster: Roster, session: int) -> Iterator[str]:
    for position, node in roster.nodes.items():
        status = node.status
        if status.held or (status.pending and status.session != session and status.mode != LIVE):
            yield f"{position} holds samples of another recording: `wearfuse collect`."
        if problem := flash_problem(node):
            yield f"{position}: {problem}"
    if shared := roster.shared_position():
        yield f"Two nodes both say that they are {shared!r}. The first keeps it. Switch one off."
