"""A node: obeys the host's last command, reports four times a second, and sends its blocks.

A command states what the node should be doing, so a host that repeats it until the node's
status agrees needs no other way to recover from a loss or a restart on either side.

Each status doubles as a request for the time. Whoever answers it is the node's hub: the
relay, or the host when there is none.
"""

import os
import struct
import time

from micropython import const

from wearfuse_device import protocol
from wearfuse_device.clock import Clock
from wearfuse_device.outbox import Outbox
from wearfuse_device.sampler import Sampler
from wearfuse_device.spool import Spool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: UP035

    from wearfuse_device.beacon_receiver import BeaconReceiver
    from wearfuse_device.relay import Port

_STATUS_MS = const(240)
_MOST_UNANSWERED = const(12)
# What a node that stores was doing, so that it goes on after a restart out of range.
_ORDER_FILE = "spool/order1"


class Node:
    def __init__(
        self,
        settings: dict,
        codec: protocol.Codec,
        boot: int,
        clock: Clock,
        port: "Port",
        beacons: "BeaconReceiver | None",
        battery_mv: "Callable[[], int]",
        small: bool,
    ) -> None:
        """`small` is true on an ESP8266: little RAM, but no 10 ms scheduler tick."""
        self._position = settings["position"].encode()
        self._codec, self._boot, self._clock = codec, boot, clock
        self._port, self._beacons, self._battery_mv = port, beacons, battery_mv
        self._spool = Spool()
        self._outbox = Outbox(16 if small else 48, self._spool)
        self.sampler = Sampler(
            settings["pins"], clock, self._outbox, boot, 1_000 if small else 11_000
        )
        self._serial = self._mode = self._period_ms = self._invalid = self._replayed = 0
        self._hub_address: Any = None
        self._status_at = time.ticks_ms()
        self._asked_us = self._unanswered = 0
        self._round_trip = (0, 0, 0, 0)
        self._beacon = (0, 0)
        try:
            with open(_ORDER_FILE, "rb") as file:
                self._obey(protocol.Command(0, *struct.unpack("<IBBB", file.read())))
        except (OSError, ValueError):
            pass

    def poll(self) -> int:
        """Returns the microseconds that may pass, unless a packet comes, before the next call."""
        for _ in range(8):
            received = self._port.receive()
            if not received:
                break
            self._handle(*received)
        if self._beacons:
            self._listen(self._beacons)
        started = time.ticks_us()
        sample_us = self.sampler.poll()
        if sample_us:
            started = time.ticks_us()
        self._outbox.make_room()

        wait_ms = time.ticks_diff(self._status_at, time.ticks_ms())
        if wait_ms <= 0:
            self._report()
            wait_ms = _STATUS_MS
        if self._mode == protocol.DISCARD:
            self._outbox.discard()
        elif self._hub_address:
            wait_ms = min(wait_ms, self._outbox.send(self._transmit))
        return min(1000 * wait_ms, sample_us - time.ticks_diff(time.ticks_us(), started))

    def _transmit(self, block: bytearray) -> bool:
        return self._port.send(self._codec.encode_block(self._boot, block), self._hub_address)

    def _handle(self, packet: bytes, address: "Any") -> None:
        now_us = self._clock.now_us()
        try:
            device, message = self._codec.decode(packet)
        except protocol.PacketError:
            self._invalid += 1
            return
        if isinstance(message, protocol.Command):
            if device == self._boot and message.serial > self._serial:
                self._obey(message)
            else:
                self._replayed += 1
        elif device != self._boot:
            return
        elif isinstance(message, protocol.Ack):
            self._outbox.acknowledge(message.spans)
        elif isinstance(message, protocol.Time) and message.asked_us == self._asked_us:
            if message.hub != self._round_trip[0]:
                self._beacon = (0, 0)
            self._round_trip = (message.hub, message.asked_us, message.hub_us, now_us)
            self._hub_address = address
            self._asked_us = self._unanswered = 0

    def _listen(self, beacons: "BeaconReceiver") -> None:
        heard = beacons.receive()
        if not heard:
            return
        try:
            relay, beacon = self._codec.decode(heard[0])
        except protocol.PacketError:
            relay, beacon = 0, None
        if not isinstance(beacon, protocol.Beacon):
            self._invalid += 1
            return
        if not self._hub_address:
            self._port.join()
        # Only a round trip shows that a relay is here now, and not a recording of one.
        if relay != self._round_trip[0]:
            return
        beacon_us = beacon.wraps << 30 | beacon.ticks
        if beacon_us <= max(self._beacon[0], self._round_trip[2] - 1_000_000):
            self._replayed += 1
            return
        self._beacon = (beacon_us, self._clock.at_us(heard[1]))
        if beacon.serial > self._serial:
            self._obey(beacon)

    def _obey(self, order: "protocol.Command | protocol.Beacon") -> None:
        self._serial = order.serial
        keeping = self._mode in (protocol.RECORD, protocol.STORE)
        if order.mode == protocol.LIVE and keeping:
            return
        if order.session != self._outbox.session:
            self.sampler.start(0, 0)
        try:
            if order.mode == protocol.STORE and order.serial:
                with open(_ORDER_FILE, "wb") as file:
                    file.write(struct.pack("<IBBB", *order[-4:]))
            elif self._mode == protocol.STORE:
                os.remove(_ORDER_FILE)
        except OSError:
            pass
        self._mode = order.mode
        self._period_ms = order.period_ms if protocol.IDLE < order.mode < protocol.DISCARD else 0
        self._outbox.select(order.session, order.mode)
        self.sampler.start(self._period_ms, order.batch)

    def _report(self) -> None:
        # An uneven pace keeps the nodes out of step with each other and with the relay's tick.
        self._status_at = time.ticks_add(time.ticks_ms(), _STATUS_MS + time.ticks_us() % 23)
        if self._unanswered < _MOST_UNANSWERED:
            self._unanswered += 1
        else:
            self._hub_address = None
        imu = self.sampler.imu
        state = (self._serial, self._outbox.session, self._mode, self._period_ms)
        backlog = (self._outbox.pending(), self._spool.held)
        chip = (imu.who_am_i, imu.axes, imu.asa or bytes(3)) if imu else (0, 0, bytes(3))
        health = (
            self._battery_mv(),
            self._port.maintain(),
            min(self._invalid, 0xFFFF),
            min(self._replayed, 0xFFFF),
        )
        fields = state + backlog + chip + health + self._round_trip + self._beacon
        self._asked_us = self._clock.now_us()
        status = protocol.Status(*((self._asked_us,) + fields + (self._position,)))
        self._port.send(self._codec.encode(self._boot, status), self._hub_address)
