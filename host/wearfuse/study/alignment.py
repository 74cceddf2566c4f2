"""Turn a recording's journal into its aligned table, a minute at a time."""

import dataclasses
import tempfile
from collections.abc import Iterator

import numpy as np

from wearfuse.data.recording import NO_LABEL, Recording
from wearfuse.data.table_writer import write_table
from wearfuse.study.folders import Details, RecordingFolder
from wearfuse.study.journal import read_journal
from wearfuse.study.node_report import NodeReport
from wearfuse.timing.timeline import Timeline
from wearfuse_models.runtime import Report, no_report

_PIECE_S = 60
# A longer silence of the whole kit is left out of the table, rather than filled with NaN.
_LONGEST_SILENCE_S = 600


class Alignment:
    def __init__(self, name: str, details: Details, timeline: Timeline) -> None:
        self._name, self._details, self._timeline = name, details, timeline
        self.sensors = timeline.sensors
        seconds = details.seconds
        if seconds is None:
            seconds = max(0, (timeline.end_s or details.start_s) - details.start_s)
        self.rows = round(seconds * details.rate_hz) if timeline.end_s else 0
        self._reports = {
            position: NodeReport(position, node, details.start_s, details.rate_hz)
            for position, node in timeline.nodes.items()
        }

    def pieces(self, report: Report = no_report) -> Iterator[Recording]:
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
        """Complete once the pieces have all been taken."""
        details = self._details
        nodes = [report.summary() for report in self._reports.values()]
        for node in nodes:
            node["calibrated"] = list(details.calibrations.get(node["unit"], ()))
        return dataclasses.replace(details, seconds=self.rows / details.rate_hz, nodes=nodes)


def finish(folder: RecordingFolder, details: Details, report: Report = no_report) -> Details | None:
    """Write the table and the nodes' reports. None if no sample has arrived."""
    with tempfile.TemporaryFile(dir=folder.path) as scratch:
        timeline = Timeline(read_journal(folder.journal, report), scratch, details.calibrations)
        alignment = Alignment(folder.path.name, details, timeline)
        if alignment.rows < 2:
            return None
        write_table(folder.samples, alignment.sensors, alignment.pieces(report))
    details = alignment.details()
    folder.write(details)
    return details


def recover(folder: RecordingFolder, details: Details) -> Recording | None:
    """Read a recording that was never finished, and leave its folder as it is."""
    if not folder.journal.exists():
        return None
    with tempfile.TemporaryFile() as scratch:
        timeline = Timeline(read_journal(folder.journal), scratch, details.calibrations)
        alignment = Alignment(folder.path.name, details, timeline)
        if alignment.rows < 2:
            return None
        pieces = list(alignment.pieces())
    return dataclasses.replace(
        pieces[0],
        time_s=np.concatenate([piece.time_s for piece in pieces]),
        values=np.concatenate([piece.values for piece in pieces]),
        notes={"nodes": alignment.details().nodes},
    )
