"""Every node's samples on the host's clock. Recording and live prediction both read from this."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from wearfuse.data.resample import reach, resample
from wearfuse.kit.calibration import Calibration, Correction
from wearfuse.timing import imu
from wearfuse.timing.board_clocks import BoardClocks, NodeClock
from wearfuse.timing.sample_stream import Run, SampleStream
from wearfuse_device.protocol import Block, Status, Welcome
from wearfuse_models.layout import AXES, MODALITIES, Sensor


class Heard(NamedTuple):
    """A message, who sent it, and when it reached the host."""

    host_s: float
    device: int
    message: Any


def position_of(status: Status) -> str:
    return str(status.position.decode(errors="replace"))


@dataclass(frozen=True)
class PlacedRun:
    """A run whose place on the host's clock is known."""

    boot: int
    run: Run
    stream: SampleStream
    clock: NodeClock
    correction: Correction | None

    def host_s(self, samples: np.ndarray) -> np.ndarray:
        return self.clock.to_host(self.run.to_node(samples))

    def error_s(self) -> np.ndarray:
        """At each knot of the IMU's clock."""
        return np.hypot(self.run.to_node.error, self.clock.error_s(self.run.to_node.y))


class NodeTimeline:
    """One position, through all the restarts of its node."""

    def __init__(self, status: Status, runs: list[PlacedRun], unplaced: int) -> None:
        self.status = status
        """The last one that described the IMU."""
        self.unplaced = unplaced
        """Samples from a boot that never heard the time. They stay in the journal."""
        edges = [run.host_s(np.array([run.run.first, run.run.end - 1])) for run in runs]
        order = np.argsort([edge[0] for edge in edges])
        self.runs = [runs[index] for index in order]
        self.edges_s = np.array(edges).reshape(-1, 2)[order]
        axes = max((run.stream.axes for run in runs), default=status.axes)
        self.modalities = MODALITIES[: axes // len(AXES)]

    def read(self, time_s: np.ndarray, rate_hz: float) -> np.ndarray:
        """`[times, modalities, axes]` at evenly spaced times, with the filters' lag taken out."""
        values = np.full((len(time_s), len(MODALITIES), len(AXES)), np.nan, np.float32)
        near = (self.edges_s[:, 0] < time_s[-1] + 1) & (self.edges_s[:, 1] > time_s[0] - 1)
        for placed in (self.runs[number] for number in np.flatnonzero(near)):
            run = placed.run
            delays_s = imu.delays_s(self.status.imu, run.period_ms)
            index = run.to_node.inverse(
                placed.clock.to_host.inverse(np.add.outer(delays_s, time_s))
            )
            step = 1 / (rate_hz * run.to_node.slope)
            first = max(run.first, int(index.min()) - reach(step))
            end = min(run.end, int(index.max()) + reach(step) + 1)
            if first >= end:
                continue
            samples = placed.stream.counts(first, end) * imu.scales(self.status.asa)
            samples = placed.correction.apply(samples) if placed.correction else samples
            part = np.stack(
                [
                    resample(samples[:, 3 * number : 3 * number + 3], index[number] - first, step)
                    for number in range(len(MODALITIES))
                ],
                axis=1,
            )
            # The lags differ, and a row is either there or not.
            whole = ~np.isnan(part[:, :2]).any((1, 2))
            values[whole] = part[whole]
        return values


class Timeline:
    """`scratch` is an empty file that must stay open for as long as this is read."""

    def __init__(
        self,
        messages: Iterable[Heard],
        scratch: IO[bytes],
        calibrations: Mapping[str, Calibration] | None = None,
    ) -> None:
        clocks = BoardClocks(scratch)
        streams: dict[int, SampleStream] = defaultdict(lambda: SampleStream(scratch))
        senders: dict[int, int] = {}
        by_boot: dict[int, Status] = {}
        statuses: dict[str, Status] = {}
        for host_s, device, message in messages:
            if isinstance(message, Block):
                streams[message.boot].add(message)
                senders[message.boot] = device
            elif isinstance(message, Welcome):
                clocks.add_welcome(device, message, host_s)
            elif isinstance(message, Status):
                clocks.add_status(device, message)
                position, by_boot[device] = position_of(message), message
                if position not in statuses or message.axes >= statuses[position].axes:
                    statuses[position] = message

        placed: dict[str, list[PlacedRun]] = defaultdict(list)
        unplaced: dict[str, int] = defaultdict(int)
        for boot, stream in streams.items():
            # Blocks from flash may be sent by a later boot than the one that sampled them.
            status = by_boot.get(boot) or by_boot.get(senders[boot])
            position = position_of(status) if status else ""
            if status and (clock := clocks.node_clock(boot)):
                calibration = (calibrations or {}).get(status.unit.hex())
                correction = Correction.of(calibration) if calibration else None
                placed[position] += [
                    PlacedRun(boot, run, stream, clock, correction) for run in stream.runs()
                ]
            else:
                unplaced[position] += sum(run.end - run.first for run in stream.runs())
        self.nodes = {
            position: NodeTimeline(statuses[position], placed[position], unplaced[position])
            for position in sorted(statuses)
        }

    @property
    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(Sensor(p, m) for p, node in self.nodes.items() for m in node.modalities)

    @property
    def end_s(self) -> float | None:
        """When the last sample was taken, if there is one."""
        ends = [node.edges_s.max() for node in self.nodes.values() if node.runs]
        return float(max(ends)) if ends else None

    def read(self, sensors: Sequence[Sensor], time_s: np.ndarray, rate_hz: float) -> np.ndarray:
        """`[times, channels]`, NaN wherever there is no sample."""
        values = np.full((len(time_s), len(sensors), len(AXES)), np.nan, np.float32)
        for position in {sensor.position for sensor in sensors} & self.nodes.keys():
            node = self.nodes[position].read(time_s, rate_hz)
            for index, sensor in enumerate(sensors):
                if sensor.position == position:
                    values[:, index] = node[:, MODALITIES.index(sensor.modality)]
        return values.reshape(len(time_s), -1)
