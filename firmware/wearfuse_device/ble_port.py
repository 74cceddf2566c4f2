"""Packets over BLE, on an ESP32: a framed stream, in notifications as large as the MTU allows."""

import bluetooth
from micropython import const

from wearfuse_device.ble_service import FROM_BOARD, SERVICE, TO_BOARD
from wearfuse_device.framing import Unframer, frame

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_IRQ_CENTRAL_CONNECT = const(1)
_IRQ_CENTRAL_DISCONNECT = const(2)
_IRQ_MTU_EXCHANGED = const(21)

_MTU = const(247)
_DEFAULT_MTU = const(23)
_ATT_HEADER = const(3)
_MOST_QUEUED = const(1024)


class BlePort:
    stream = None
    """There is nothing to wait on: this port must be polled."""

    def __init__(self, settings: dict) -> None:
        self._connection: Any = None
        self._mtu = _DEFAULT_MTU
        self._advertising = self._asked_for_mtu = False
        self._queue = b""
        self._unframer = Unframer()
        self._packets: list[bytes] = []
        self._name = (settings["position"] or "relay").encode()[:24]
        self._ble: Any = bluetooth.BLE()
        self._ble.active(True)
        self._ble.config(mtu=_MTU)
        self._ble.irq(self._event)
        characteristics = (
            (bluetooth.UUID(FROM_BOARD), bluetooth.FLAG_NOTIFY),
            (bluetooth.UUID(TO_BOARD), bluetooth.FLAG_WRITE_NO_RESPONSE),
        )
        ((self._out, self._in),) = self._ble.gatts_register_services(
            ((bluetooth.UUID(SERVICE), characteristics),)
        )
        # Without this, writes are cut to 20 bytes and each replaces the last.
        self._ble.gatts_set_buffer(self._in, 512, True)
        self.maintain()

    def receive(self) -> "tuple[bytes, Any] | None":
        self._flush()
        if not self._packets:
            self._packets = self._unframer.feed(self._ble.gatts_read(self._in))
        return (self._packets.pop(0), "ble") if self._packets else None

    def send(self, packet: bytes, address: "Any") -> bool:
        """Queued until the next poll, so that packets share notifications."""
        if self._connection is None or len(self._queue) > _MOST_QUEUED:
            return False
        self._queue += frame(packet)
        return True

    def maintain(self) -> int:
        try:
            if self._connection is None and not self._advertising:
                service: Any = bluetooth.UUID(SERVICE)
                self._ble.gap_advertise(
                    100_000,
                    adv_data=b"\x02\x01\x06\x11\x07" + bytes(service),
                    resp_data=bytes((len(self._name) + 1, 0x09)) + self._name,
                )
                self._advertising = True
            elif self._connection is not None and not self._asked_for_mtu:
                self._asked_for_mtu = True
                self._ble.gattc_exchange_mtu(self._connection)
        except OSError:
            pass
        return 0

    def join(self) -> None:
        pass

    def close(self) -> None:
        self._ble.active(False)

    def _flush(self) -> None:
        connection, size = self._connection, self._mtu - _ATT_HEADER
        if connection is None:
            self._queue = b""
        try:
            while self._queue:
                self._ble.gatts_notify(connection, self._out, self._queue[:size])
                self._queue = self._queue[size:]
        except OSError:  # the stack's buffers are full until the next connection event
            pass

    def _event(self, event: int, data: tuple) -> None:
        if event == _IRQ_CENTRAL_CONNECT:
            self._connection = data[0]
            self._advertising = self._asked_for_mtu = False
        elif event == _IRQ_CENTRAL_DISCONNECT:
            self._connection, self._mtu = None, _DEFAULT_MTU
        elif event == _IRQ_MTU_EXCHANGED:
            self._mtu = data[1]
