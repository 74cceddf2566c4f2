"""Put a node or a relay together from a board's settings.

Modules are imported as they are needed, because an ESP8266 has no RAM for the others.
"""

import binascii
import os
import sys

from machine import ADC, SPI, Pin

from wearfuse_device.clock import Clock
from wearfuse_device.protocol import Codec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: UP035

    from wearfuse_device.node import Node
    from wearfuse_device.nrf24l01 import NRF24L01
    from wearfuse_device.relay import Relay


def open_ports(settings: dict, ports: "list[Any]") -> None:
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


def assemble(settings: dict, ports: "list[Any]") -> "Node | Relay":
    codec, clock, pins = Codec(binascii.unhexlify(settings["key"])), Clock(), settings["pins"]
    # Drawn after the radio is on, which is where the chip's randomness comes from. It is kept
    # to 30 bits, a small integer, and is never 0.
    boot = int.from_bytes(os.urandom(4), "little") % 0x3FFF_FFFF + 1
    radio = _open_radio(settings, codec)
    if settings["role"] == "relay":
        from wearfuse_device.beacon_sender import BeaconSender
        from wearfuse_device.relay import Relay

        sender = BeaconSender(radio, codec, boot, clock) if radio else None
        return Relay(codec, boot, clock.now_us, ports, sender)

    from wearfuse_device.node import Node

    small = sys.platform == "esp8266"
    beacons = None
    if radio:
        from wearfuse_device.beacon_receiver import BeaconReceiver

        has_interrupt = "irq" in pins and not (small and pins["irq"] == 16)
        beacons = BeaconReceiver(radio, Pin(pins["irq"], Pin.IN) if has_interrupt else None)
    return Node(settings, codec, boot, clock, ports[0], beacons, _battery(settings), small)


def _open_radio(settings: dict, codec: Codec) -> "NRF24L01 | None":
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
    address = codec.tag(b"address")[:5]
    try:
        return NRF24L01(spi, csn, ce, settings["channel"], address, settings["role"] == "node")
    except OSError:
        return None


def _battery(settings: dict) -> "Callable[[], int]":
    """A function that gives the cell's millivolts, or 0 where no divider is wired."""
    divider = settings["battery_divider"]
    if not divider:
        return lambda: 0
    if sys.platform == "esp32":
        adc = ADC(Pin(settings["pins"]["battery"]), atten=ADC.ATTN_11DB)
        return lambda: int(adc.read_uv() * divider / 1000)
    else:  # noqa: RET505
        adc = ADC(0)  # 1 V at full scale
        return lambda: int(adc.read_u16() * divider / 65.535)
