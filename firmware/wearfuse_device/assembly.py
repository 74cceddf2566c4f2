"""Put a node or a relay together from a board's settings.

Modules are imported as they are needed, because an ESP8266 has no RAM for the others.
For the same reason this one is dropped once it has run.
"""

import binascii
import json
import os
import sys

from machine import ADC, SPI, Pin, reset
from micropython import const

from wearfuse_device.clock import Clock
from wearfuse_device.wire import Signer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wearfuse_device.node import Node
    from wearfuse_device.nrf24l01 import NRF24L01
    from wearfuse_device.relay import Relay

_SETTINGS_FORMAT = const(1)


def _open_ports(settings: dict, ports: "list[Any]") -> None:
    """A node has one port. A relay has Wi-Fi for its nodes, and may have another for a host."""
    link = settings["link"]
    if link == "wifi" or settings["role"] == "relay":
        from wearfuse_device.wifi_port import WifiPort

        ports.append(WifiPort(settings))
    if link == "serial":
        from wearfuse_device.serial_port import SerialPort

        ports.append(SerialPort(settings))
    elif sys.platform == "esp32" and link == "ble":
        from wearfuse_device.ble_port import BlePort

        ports.append(BlePort(settings))


def assemble(ports: "list[Any]") -> "Node | Relay":
    """Each port is added to `ports` as it is opened, for the caller to close."""
    with open("wearfuse.json") as file:
        settings = json.load(file)
    if settings["format"] != _SETTINGS_FORMAT:
        raise ValueError("wearfuse.json is for other firmware")
    _open_ports(settings, ports)
    key, clock, pins = binascii.unhexlify(settings["key"]), Clock(), settings["pins"]
    # Drawn after the radio is on, which is where the chip's randomness comes from. It is kept
    # to 30 bits, a small integer, and is never 0.
    boot = int.from_bytes(os.urandom(4), "little") % 0x3FFF_FFFF + 1
    signer = Signer(key)
    radio = _open_radio(settings, signer)
    if settings["role"] == "relay":
        _announce(radio, 0)
        return _relay(key, boot, clock, ports, radio)

    from wearfuse_device.battery import Battery
    from wearfuse_device.node import Node
    from wearfuse_device.outbox import Outbox
    from wearfuse_device.sampler import Sampler
    from wearfuse_device.spool import Spool

    small = sys.platform == "esp8266"
    beacons = None
    if radio:
        from wearfuse_device.beacon_receiver import BeaconReceiver

        has_interrupt = "irq" in pins and not (small and pins["irq"] == 16)
        beacons = BeaconReceiver(radio, Pin(pins["irq"], Pin.IN) if has_interrupt else None)
    outbox = Outbox(12 if small else 48, Spool())
    sampler = Sampler((pins["scl"], pins["sda"]), clock, outbox, boot, 1_000 if small else 11_000)
    battery = Battery(_open_adc(settings), settings["battery_divider"])
    position = settings["position"].encode()
    sampler.poll()
    _announce(radio, sampler.imu.who_am_i if sampler.imu else 0)
    return Node(position, signer, clock, sampler, outbox, ports[0], beacons, battery.millivolts)


def _announce(radio: "NRF24L01 | None", imu: int) -> None:
    """`wearfuse flash` waits for this line."""
    output: Any = sys.stdout
    output.buffer.write(
        ("\r\nwearfuse started, imu %d, radio %d\r\n" % (imu, bool(radio))).encode()
    )


def _relay(key: bytes, boot: int, clock: Clock, ports: list, radio: "NRF24L01 | None") -> "Relay":
    from wearfuse_device.beacon_sender import BeaconSender
    from wearfuse_device.protocol import Codec
    from wearfuse_device.relay import Relay
    from wearfuse_device.updater import Updater

    codec = Codec(key)
    sender = BeaconSender(radio, codec, boot, clock) if radio else None
    relay, updater = Relay(codec, boot, clock.now_us, ports, sender), Updater(codec, boot)

    def update(request: tuple, busy: bool, send: "Any") -> None:
        if updater.handle(request, busy, send):
            relay.close()
            reset()

    relay.update = update
    return relay


def _open_radio(settings: dict, signer: Signer) -> "NRF24L01 | None":
    pins = settings["pins"]
    if "ce" not in pins:
        return None
    from wearfuse_device.nrf24l01 import NRF24L01

    if sys.platform == "esp8266":
        spi = SPI(1, baudrate=4_000_000)
    else:
        sck, mosi, miso = Pin(pins["sck"]), Pin(pins["mosi"]), Pin(pins["miso"])
        spi = SPI(1, baudrate=4_000_000, sck=sck, mosi=mosi, miso=miso)
    csn, ce = Pin(pins["csn"], Pin.OUT, value=1), Pin(pins["ce"], Pin.OUT, value=0)
    # Each kit has its own address, so that its radios never wake for another's.
    address = signer.sign(b"")[:5]
    try:
        return NRF24L01(spi, csn, ce, settings["channel"], address, settings["role"] == "node")
    except OSError:
        return None


def _open_adc(settings: dict) -> "ADC | None":
    if not settings["battery_divider"]:
        return None
    if sys.platform == "esp32":
        return ADC(Pin(settings["pins"]["battery"]), atten=ADC.ATTN_11DB)
    return ADC(0)
