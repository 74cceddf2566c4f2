"""A backend for bleak whose radio is a simulated kit, running in real time in its own thread."""

import asyncio
import queue
import threading
import time
import uuid

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection

from wearfuse.sim.virtual_time import VirtualKit


def _text(little_endian):
    return str(uuid.UUID(bytes=little_endian[::-1]))


class Air(threading.Thread):
    def __init__(self, design, monkeypatch):
        super().__init__()
        self.design, self.kit, self.client = design, None, None
        self.outgoing, self.done = queue.SimpleQueue(), threading.Event()
        Scanner.air = Client.air = self
        monkeypatch.setattr("bleak.get_platform_scanner_backend_type", lambda: (Scanner, "air"))
        monkeypatch.setattr("bleak.get_platform_client_backend_type", lambda: (Client, "air"))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.done.set()
        self.join()

    def run(self):
        self.kit, started = VirtualKit(self.design), time.monotonic()
        while not self.done.wait(0.002):
            while not self.outgoing.empty():
                kind, payload = self.outgoing.get()
                self.kit.host.post(self.kit.now_s, kind, None, payload)
            while mail := self.kit.run(time.monotonic() - started):
                if self.client:
                    self.client.deliver(mail[0], mail[2])
        self.kit.close()


class Scanner(BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, *_, **__):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        self.task = asyncio.create_task(self.listen())

    async def stop(self):
        self.task.cancel()

    async def listen(self):
        while True:
            await asyncio.sleep(0.05)
            data, fields = self.air.kit and self.air.kit.boards[0].bluetooth.advertisement, {}
            while data:
                fields[data[1]], data = data[2 : 1 + data[0]], data[1 + data[0] :]
            if fields:
                name, services = fields[0x09].decode(), [_text(fields[0x07])]
                advertised = AdvertisementData(name, {}, {}, services, None, -50, ())
                device = self.create_or_update_device("1", "00:11", name, None, advertised)
                self.call_detection_callbacks(device, advertised)


class Client(BaseBleakClient):
    mtu_size = 23  # as Linux reports it, whatever it is
    is_connected = False
    pair = unpair = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = None
    stop_notify = None

    async def connect(self, pair, **_):
        self.loop, self.callbacks, self.air.client = asyncio.get_running_loop(), {}, self
        self.air.outgoing.put(("ble-connect", self.air.design.mtu))
        while not self.is_connected:
            await asyncio.sleep(0.01)
        self.services, service = BleakGATTServiceCollection(), BleakGATTService(None, 1, "1")
        self.services.add_service(service)
        for handle, entry in enumerate(self.air.kit.boards[0].bluetooth.characteristics, 2):
            self.services.add_characteristic(
                BleakGATTCharacteristic(entry[0], handle, _text(entry[0]), [], lambda: 20, service)
            )

    async def disconnect(self):
        self.air.client, self.is_connected = None, False
        self.air.outgoing.put(("ble-disconnect", None))

    async def write_gatt_char(self, characteristic, data, response):
        self.air.outgoing.put(("ble", (characteristic.obj, bytes(data))))

    async def start_notify(self, characteristic, callback, **_):
        self.callbacks[characteristic.obj] = callback

    def deliver(self, kind, payload):
        if kind != "ble":
            self.is_connected = kind == "ble-connect"
        elif payload[0] in self.callbacks and not self.loop.is_closed():
            self.loop.call_soon_threadsafe(self.callbacks[payload[0]], bytearray(payload[1]))
