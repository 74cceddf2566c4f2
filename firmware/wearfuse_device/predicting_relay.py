"""A relay with a model. It reads the samples that pass, and asks for them when no host does."""

import struct

from wearfuse_device import protocol, wire
from wearfuse_device.relay import Relay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wearfuse_device.announcer import Announcer

_BATCH_MS = 120
_SILENT_US = 2_000_000


class PredictingRelay(Relay):
    def __init__(self, announcer: "Announcer", *parts: "Any") -> None:
        super().__init__(*parts)
        self.announcer, self.predicts = announcer, True
        self._owners: dict[bytes, tuple[int, int]] = {}
        """By position: the boot that feeds its stream, and when that was last heard."""

    def poll(self) -> int:
        wait_us = super().poll()
        if self.announcer.wait_us() <= 0:
            self.publish(protocol.unpack(self.announcer.announce(self._now_us()))[1])
            return 0
        return min(wait_us, self.announcer.wait_us())

    def close(self) -> None:
        self.announcer.flush()

    def _overhear(self, device: int, message: tuple, now_us: int) -> None:
        node = self._nodes.get(device)
        stream = node and self.announcer.recogniser.streams.get(node.status.position)
        if not (node and stream):
            return
        status, order = node.status, None
        owner, heard_us = self._owners.get(status.position, (0, now_us - _SILENT_US))
        if owner != device and now_us - heard_us < _SILENT_US:
            return
        self._owners[status.position] = device, now_us
        if owner != device:
            stream.run = -1
        if isinstance(message, protocol.Status):
            self.announcer.recogniser.calibrate(stream, status.unit, status.asa)
            order = self._wake(status)
        elif isinstance(message, protocol.Block):
            self._file(stream, message, status, device, now_us)
            # A recording's blocks are for its recorder to acknowledge.
            if (status.mode, status.session) == (wire.LIVE, message.session):
                order = protocol.Ack(struct.pack(wire.SPAN, message.boot, message.number, 1))
        if order:
            node.port.send(self._codec.encode(device, order), node.address)

    def _wake(self, status: protocol.Status) -> "tuple | None":
        """A host that takes samples gives its own orders."""
        if any(host.wants_samples for host in self._hosts.values()):
            return None
        period_ms = self.announcer.recogniser.period_ms
        is_awake = status.mode == wire.LIVE and status.period_ms == period_ms
        if is_awake or status.mode in (wire.RECORD, wire.STORE):
            return None
        batch = max(1, min(_BATCH_MS // period_ms, 10))
        return protocol.Command(status.serial + 1, self._boot, wire.LIVE, period_ms, batch)

    def _file(
        self,
        stream: "Any",
        block: protocol.Block,
        status: protocol.Status,
        device: int,
        now_us: int,
    ) -> None:
        """The node's last round trip puts its clock on ours, to within a few milliseconds."""
        if block.boot != device or status.hub != self._boot:
            return
        taken_us = (
            (block.wraps << 30 | block.ticks)
            + status.hub_us
            - (status.asked_us + status.answered_us) // 2
        )
        count = len(block.samples) // (2 * block.axes)
        age_ms = (now_us - taken_us) // 1000 + (block.waiting - count) * block.period_ms
        if age_ms < self.announcer.recogniser.window_ms:
            stream.add(
                block.run,
                block.first,
                block.period_ms,
                block.axes,
                block.samples,
                0,
                count,
                max(0, age_ms),
            )
