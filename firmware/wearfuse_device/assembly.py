"""Put a node or a relay together from a board's settings.

Modules are imported as they are needed, because an ESP8266 has no RAM for the others.
For the same reason this one is dropped once it has run.
"""

import binascii
import json
import os
import sys

from machine import ADC, SPI, Pin
from micropython import const

from wearfuse_device.clock import Clock
from wearfuse_device.wire import Signer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from wearfuse_device.announcer import Announcer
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
    key, clock = binascii.unhexlify(settings["key"]), Clock()
    # Drawn after the radio is on, which is where the chip's randomness comes from. It is kept
    # to 30 bits, a small integer, and is never 0.
    boot = int.from_bytes(os.urandom(4), "little") % 0x3FFF_FFFF + 1
    signer = Signer(key)
    announcer = _open_model(settings, boot)
    # An ESP8266 has RAM for a model or for the radio, and a node that is alone needs no beacon.
    radio = None if announcer and sys.platform == "esp8266" else _open_radio(settings, signer)
    device: Node | Relay
    if settings["role"] == "relay":
        from wearfuse_device.relay_assembly import assemble_relay

        device, imu = assemble_relay(key, boot, clock, ports, radio, announcer), 0
    else:
        device, imu = _node(settings, signer, boot, clock, ports[0], radio, announcer)
    # `flash` and `deploy` wait for this line.
    line = "\r\nwearfuse started, imu %d, radio %d, model %d\r\n" % (
        imu,
        bool(radio),
        bool(announcer),
    )
    output: Any = sys.stdout
    output.buffer.write(line.encode())
    return device


def _node(
    settings: dict,
    signer: Signer,
    boot: int,
    clock: Clock,
    port: "Any",
    radio: "NRF24L01 | None",
    announcer: "Announcer | None",
) -> "tuple[Node, int]":
    from wearfuse_device.battery import meter
    from wearfuse_device.node import Node
    from wearfuse_device.outbox import Outbox
    from wearfuse_device.sampler import Sampler
    from wearfuse_device.spool import Spool

    small, pins, beacons = sys.platform == "esp8266", settings["pins"], None
    if radio:
        from wearfuse_device.beacon_receiver import BeaconReceiver

        has_interrupt = "irq" in pins and not (small and pins["irq"] == 16)
        beacons = BeaconReceiver(radio, Pin(pins["irq"], Pin.IN) if has_interrupt else None)
    if announcer:
        from wearfuse_device.lone_node import LoneNode, TappedOutbox

        outbox: Any = TappedOutbox(4 if small else 48, Spool())
    else:
        outbox = Outbox(10 if small else 48, Spool())
    sampler = Sampler((pins["scl"], pins["sda"]), clock, outbox, boot, 1_000 if small else 11_000)
    sampler.poll()
    battery_mv = meter(_open_adc(settings), settings["battery_divider"])
    position = settings["position"].encode()
    parts = position, signer, clock, sampler, outbox, port, beacons, battery_mv
    node = LoneNode(announcer, outbox, *parts) if announcer else Node(*parts)
    return node, sampler.imu.who_am_i if sampler.imu else 0


def _open_model(settings: dict, boot: int) -> "Announcer | None":
    """A model that is absent, damaged, too large or for another position is done without."""
    try:
        if not os.stat("/model.wfm")[6]:
            return None
        if sys.platform == "esp8266":
            import esp

            # It has RAM for about 500 bytes of machine code. This flash lies past MicroPython.
            esp.set_native_code_location(0xF8000, 0x8000)
        from wearfuse_device.announcer import Announcer

        announcer = Announcer(boot, settings["link"] != "serial")
        streams = announcer.load().streams
    except (OSError, ValueError, MemoryError):
        return None
    if settings["role"] == "node":
        announcer.recogniser = None  # until this module has made room
    if settings["role"] == "relay" or settings["position"].encode() in streams:
        return announcer
    return None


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
