"""Turn a recording's journal into its aligned table, a minute at a time."""

import dataclasses
import itertools
import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.study.journal import read_journal
from wearfuse.study.node_report import NodeReport
from wearfuse.study.snapping import snap_stored
from wearfuse.tables.recording import NO_LABEL, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse.timing.timeline import Heard, Timeline
from wearfuse_device.protocol import Status, Welcome
from wearfuse_models.layout import Sensor
from wearfuse_models.progress import Report, no_report

_PIECE_S = 60
# A longer silence of the whole kit is left out of the table, rather than filled with NaN.
_LONGEST_SILENCE_S = 600
# A smaller jump of the host's clock is less than a person's error in giving a label.
_NOTABLE_JUMP_S = 0.2

_log = logging.getLogger("wearfuse")


class Alignment:
    """Puts a journal's samples on one timeline, piece by piece."""

    def __init__(self, name: str, details: Details, timeline: Timeline) -> None:
        self._name, self._details, self._timeline = name, details, timeline
        self.sensors = tuple(
            Sensor(details.renamed.get(position, position), modality)
            for position, modality in timeline.sensors
        )
        seconds = details.seconds
        if seconds is None:
            seconds = max(0, (timeline.end_s or details.start_s) - details.start_s)
        self.rows = round(seconds * details.rate_hz) if timeline.end_s else 0
        self._reports = {
            position: NodeReport(
                details.renamed.get(position, position),
                node,
                details.start_s,
                details.rate_hz,
                details.session,
            )
            for position, node in timeline.nodes.items()
        }

    def pieces(self, report: Report = no_report) -> Iterator[Recording]:
        """Yield the aligned table in consecutive pieces."""
        details, nodes = self._details, self._timeline.nodes
        edges_s = np.vstack([node.edges_s for node in nodes.values()]) - details.start_s
        step = round(_PIECE_S * details.rate_hz)
        for first in range(0, self.rows, step):
            time_s = np.round(np.arange(first, min(first + step, self.rows)) / details.rate_hz, 6)
            columns = []
            for position, node in nodes.items():
                values = node.read(details.start_s + time_s, details.rate_hz)
                self._reports[position].add(values)
                columns.append(values[:, : len(node.modalities)].reshape(len(time_s), -1))
            report("Aligning", first + len(time_s), self.rows)
            away_s = np.maximum(edges_s[:, 0] - time_s[-1], time_s[0] - edges_s[:, 1])
            if first == 0 or away_s.min() < _LONGEST_SILENCE_S / 2:
                yield Recording(
                    subject=details.subject,
                    name=self._name,
                    rate_hz=details.rate_hz,
                    sensors=self.sensors,
                    time_s=time_s,
                    values=np.hstack(columns),
                    activities=(),
                    labels=np.full(len(time_s), NO_LABEL, np.int32),
                )

    def details(self) -> Details:
        """The recording's details, which are complete once the pieces have all been taken."""
        details = self._details
        nodes = [report.summary() for report in self._reports.values()]
        for node in nodes:
            for board in (node, *node["boards"]):
                board["calibrated"] = list(details.calibrations.get(board["unit"], ()))
        return dataclasses.replace(details, seconds=self.rows / details.rate_hz, nodes=nodes)

    def warn(self) -> None:
        """Say what the table alone would not show, once the pieces have all been taken."""
        for jump in self._timeline.jumps:
            if abs(jump.ahead_s) > _NOTABLE_JUMP_S:
                _log.warning(
                    "%s: this computer's clock had moved by %+.1f s against the kit's, %.0f s in. "
                    "The samples keep the kit's time. Check any labels after that.",
                    *(self._name, jump.ahead_s, jump.host_s - self._details.start_s),
                )
        for report in self._reports.values():
            for warning in report.warnings():
                _log.warning("%s", warning)


def start_on_this_clock(folder: RecordingFolder, details: Details, heard: Iterable[Heard]) -> float:
    """Find a recording's time zero on the clock by which the kit has just been `heard`.

    That is `details.start_s`, unless the calendar has been set since the recording began.
    """
    if not folder.journal.exists():
        return details.start_s
    messages = itertools.chain(read_journal(folder.journal), heard)
    readings = (item for item in messages if isinstance(item.message, Status | Welcome))
    with tempfile.TemporaryFile() as scratch:
        return details.start_s + sum(jump.ahead_s for jump in Timeline(readings, scratch).jumps)


def finish(
    folder: RecordingFolder,
    details: Details,
    report: Report = no_report,
    snap: Callable[[], None] | None = None,
    guesses_imus: bool = False,
) -> Details | None:
    """Write the table, the snapped labels and the nodes' reports. None if no sample has arrived.

    Whoever still takes presses for the recording gives its own way to `snap`.
    """
    with tempfile.TemporaryFile(dir=folder.path) as scratch:
        messages = read_journal(folder.journal, report)
        timeline = Timeline(
            messages, scratch, details.calibrations, details.session, guesses_imus=guesses_imus
        )
        alignment = Alignment(folder.path.name, details, timeline)
        if alignment.rows < 2:
            return None
        write_table(folder.samples, alignment.sensors, alignment.pieces(report))
    alignment.warn()
    if snap:
        snap()
    else:
        snap_stored(folder)
    details = alignment.details()
    folder.write(details)
    return details


def recover(folder: RecordingFolder, details: Details) -> Recording | None:
    """Read a recording that was never finished, and leave its folder as it is."""
    if not folder.journal.exists():
        return None
    with tempfile.TemporaryFile() as scratch:
        messages = read_journal(folder.journal)
        timeline = Timeline(
            messages, scratch, details.calibrations, details.session, guesses_imus=True
        )
        alignment = Alignment(folder.path.name, details, timeline)
        if alignment.rows < 2:
            return None
        pieces = list(alignment.pieces())
    alignment.warn()
    return dataclasses.replace(
        pieces[0],
        time_s=np.concatenate([piece.time_s for piece in pieces]),
        values=np.concatenate([piece.values for piece in pieces]),
        notes={"nodes": alignment.details().nodes},
    )
