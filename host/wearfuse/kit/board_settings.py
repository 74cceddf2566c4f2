"""The `wearfuse.json` that tells one board what it is."""

from collections.abc import Mapping
from typing import Any

from wearfuse.errors import WearfuseError
from wearfuse.kit.kit_file import Kit
from wearfuse.kit.pins import DEFAULT_PINS, check_pins
from wearfuse.names import check_name
from wearfuse_device.protocol import MAX_TEXT

FORMAT = 1
ROLES = ("node", "relay")
LINKS = ("wifi", "serial", "ble")
BAUDS = (115_200, 230_400, 460_800, 921_600)
SOFT_AP_ADDRESS = "192.168.4.1"
SOFT_AP_CLIENTS = 10


def board_settings(
    kit: Kit,
    *,
    chip: str,
    role: str,
    position: str = "",
    link: str = "wifi",
    baud: int = BAUDS[0],
    pins: Mapping[str, int | None] | None = None,
    battery_divider: float = 0,
) -> dict[str, Any]:
    """`pins` changes the chip's usual map; None takes a signal out of it."""
    if chip == "esp8266" and (role == "relay" or link == "ble"):
        lack = "holds only four Wi-Fi clients" if role == "relay" else "has no BLE"
        raise WearfuseError(f"An ESP8266 {lack}. Use an ESP32 for this board.")
    if role == "node":
        check_name("position", position, MAX_TEXT)
    wired = {s: pin for s, pin in {**DEFAULT_PINS[chip], **(pins or {})}.items() if pin is not None}
    check_pins(chip, wired)
    needed = {"sda", "scl"} if role == "node" else set()
    if "ce" in wired:
        needed |= DEFAULT_PINS[chip].keys() & {"csn", "sck", "miso", "mosi"}
    if battery_divider:
        needed |= DEFAULT_PINS[chip].keys() & {"battery"}
    if lacking := sorted(needed - wired.keys()):
        raise WearfuseError(f"This board needs a pin for {lacking[0]}. Give one.")
    if not 0 <= battery_divider <= 15:
        raise WearfuseError("A battery divider's ratio must be from 0 (none) to 15.")
    return {
        "format": FORMAT,
        "role": role,
        "position": position if role == "node" else "",
        "key": kit.key,
        "link": link,
        "baud": baud,
        "wifi": {
            "ssid": kit.ssid,
            "password": kit.password,
            "soft_ap": kit.soft_ap,
            "hub": kit.hub or (SOFT_AP_ADDRESS if kit.soft_ap else ""),
            "port": kit.port,
        },
        "channel": kit.channel,
        "pins": wired,
        "battery_divider": battery_divider,
    }


def check_soft_ap(nodes: int, hosts: int) -> None:
    if nodes + hosts > SOFT_AP_CLIENTS:
        raise WearfuseError(
            f"The relay's soft-AP holds {SOFT_AP_CLIENTS} clients, and {nodes} nodes"
            f"{' and a host' if hosts else ''} are {nodes + hosts}. Use a router, or fewer nodes."
        )
