"""An exact account of one node's part in a recording."""

from typing import Any

import numpy as np

from wearfuse.data.recording import runs
from wearfuse.kit.pins import CHIPS
from wearfuse.timing.imu import imu_name
from wearfuse.timing.timeline import NodeTimeline


class NodeReport:
    """Shown each piece of the aligned table in turn."""

    def __init__(self, position: str, node: NodeTimeline, start_s: float, rate_hz: float) -> None:
        self._position, self._node = position, node
        self._start_s, self._rate_hz = start_s, rate_hz
        self._gaps: list[list[int]] = []
        self._rows = self._without_field = 0

    def add(self, values: np.ndarray) -> None:
        """`values` is `[rows, modalities, axes]`."""
        missing = np.isnan(values[:, :, 0])
        for first, end in runs(missing[:, 0]):
            if not missing[first, 0]:
                continue
            if self._gaps and self._gaps[-1][1] == self._rows + first:
                self._gaps[-1][1] = self._rows + end
            else:
                self._gaps.append([self._rows + first, self._rows + end])
        self._without_field += int((missing[:, -1] & ~missing[:, 0]).sum())
        self._rows += len(values)

    def summary(self) -> dict[str, Any]:
        node, status = self._node, self._node.status
        lost = sum(end - first for first, end in self._gaps)
        longest = max(node.runs, key=lambda placed: placed.run.end - placed.run.first, default=None)
        errors_s = [placed.error_s() for placed in node.runs]
        return {
            "position": self._position,
            "unit": status.unit.hex(),
            "chip": CHIPS[bool(status.chip)],
            "imu": imu_name(status.imu),
            "modalities": list(node.modalities),
            "true_rate_hz": longest and round(1 / longest.run.to_node.slope, 3),
            "sync": longest and longest.clock.source,
            "sync_error_ms": longest
            and round(1e3 * np.quantile(np.hstack(errors_s), 0.95).item(), 3),
            "samples": self._rows - lost,
            "lost": lost,
            "lost_mag": self._without_field if "mag" in node.modalities else 0,
            "unplaced": node.unplaced,
            "gaps": [self._describe(*gap) for gap in self._gaps],
            "battery_v": status.battery_mv / 1000 or None,
            "rssi_dbm": status.rssi or None,
            "invalid_packets": status.invalid,
            "replayed_packets": status.replayed,
        }

    def _describe(self, first: int, end: int) -> dict[str, Any]:
        start_s, end_s = first / self._rate_hz, end / self._rate_hz
        runs, edges_s = self._node.runs, self._node.edges_s - self._start_s
        before = np.flatnonzero(edges_s[:, 0] < start_s)
        after = np.flatnonzero(edges_s[:, 1] > end_s)
        if not len(before):
            cause = "not started"
        elif not len(after):
            cause = "not heard from"
        elif runs[before[-1]].boot != runs[after[0]].boot:
            cause = "node restarted"
        elif runs[before[-1]].run.end == runs[after[0]].run.first and before[-1] != after[0]:
            cause = "IMU restarted"
        else:
            cause = "not received"
        return {"start_s": round(start_s, 6), "end_s": round(end_s, 6), "cause": cause}
