"""BLE, to an ESP32 node or relay. A connection that drops is made again."""

import asyncio
import contextlib
import queue
import threading

import bleak
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from wearfuse.errors import WearfuseError
from wearfuse.links.ble_problems import ble_problem
from wearfuse.links.stream import StreamLink, ble_bytes_per_s
from wearfuse_device.ble_service import FROM_BOARD, SERVICE, TO_BOARD

_SCAN_S = 8
_SMALLEST_PAYLOAD = 20
# bleak lets some errors of the system's Bluetooth service through as they are.
_BLE_ERRORS = (bleak.exc.BleakError, OSError, EOFError)


class BleLink(StreamLink):
    """A link to one board over BLE.

    `board` is a position, "relay" or an address; if empty, the first Wearfuse board found.
    """

    advice = "Check that the board is set up for the BLE link."

    def __init__(self, name: str, board: str) -> None:
        super().__init__(name)
        self._board = board.lower()
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outgoing: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._largest = _SMALLEST_PAYLOAD
        self._closing = threading.Event()
        self._outcome: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._connected_once = False
        # bleak needs one event loop that lives as long as the connection.
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()
        if problem := self._outcome.get():
            raise WearfuseError(problem)

    def bytes_per_s(self) -> float:
        """The most that the link carries.

        Judged by the notifications themselves, because Linux reports every MTU as 23.

        A board fills them whenever it has more to say than they can carry.
        """
        return ble_bytes_per_s(self._largest if self._largest == _SMALLEST_PAYLOAD else 240)

    def read(self, timeout_s: float) -> bytes:
        try:
            return self._incoming.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return b""

    def write(self, data: bytes) -> None:
        if self._outgoing.qsize() < 16:
            self._outgoing.put(data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2)

    async def _serve(self) -> None:
        problem = (
            f"No Wearfuse board was found on {self.name} in {_SCAN_S} s. "
            "Check that it is on, near, and not connected to another computer."
        )
        try:
            await self._connect()
        except _BLE_ERRORS as error:
            problem = f"Cannot open {self.name}: {ble_problem(error)}"
        finally:
            if not self._connected_once:
                self._outcome.put(problem)
        while self._connected_once and not self._closing.is_set():
            await asyncio.sleep(0.2)
            with contextlib.suppress(*_BLE_ERRORS):
                await self._connect()

    async def _connect(self) -> None:
        device = await bleak.BleakScanner.find_device_by_filter(self._is_wanted, timeout=_SCAN_S)
        if device is None:
            return
        async with bleak.BleakClient(device) as client:
            await client.start_notify(FROM_BOARD, lambda _, data: self._notified(bytes(data)))
            if not self._connected_once:
                self._connected_once = True
                self._outcome.put("")
            while client.is_connected and not self._closing.is_set():
                while not self._outgoing.empty():
                    data = self._outgoing.get()
                    for start in range(0, len(data), self._largest):
                        piece = data[start : start + self._largest]
                        await client.write_gatt_char(TO_BOARD, piece, response=False)
                await asyncio.sleep(0.01)

    def _is_wanted(self, device: BLEDevice, advertisement: AdvertisementData) -> bool:
        names = ("", device.address.lower(), (advertisement.local_name or "").lower())
        return SERVICE in advertisement.service_uuids and self._board in names

    def _notified(self, data: bytes) -> None:
        self._largest = max(self._largest, len(data))
        self._incoming.put(data)
