"""The kit file: the key and the network that all of one kit's boards and hosts share."""

import dataclasses
import os
import secrets
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from wearfuse.errors import WearfuseError
from wearfuse.versioned import read_versioned, write_versioned
from wearfuse_device.protocol import PORT

FORMAT = 1


@dataclass(frozen=True)
class Kit:
    key: str
    """32 bytes, in hexadecimal."""
    ssid: str
    password: str
    soft_ap: bool = True
    """Whether the relay raises the network. If not, it is a router's."""
    hub: str = ""
    """On a router's network, the address of the relay or the host. If empty, nodes ask around."""
    port: int = PORT
    channel: int = 80
    """The beacon's frequency is 2400 MHz plus this: above most Wi-Fi, inside the free band."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if type(getattr(self, field.name)) is not field.type:
                raise ValueError(f"its {field.name} is of the wrong type")
        if len(self.key) != 64 or set(self.key) - set("0123456789abcdefABCDEF"):
            raise ValueError("its key is not 64 hexadecimal digits")
        if not 1 <= len(self.ssid.encode()) <= 32:
            raise ValueError("a network's name has 1 to 32 bytes")
        if not 8 <= len(self.password) <= 63 and (self.soft_ap or self.password):
            raise ValueError("a Wi-Fi password has 8 to 63 characters")
        if not (0 < self.port < 65536 and 0 <= self.channel <= 83):
            raise ValueError("its port must be 1 to 65535, and its channel 0 to 83")

    @classmethod
    def new(cls) -> "Kit":
        return cls(secrets.token_hex(32), f"wearfuse-{secrets.token_hex(2)}", secrets.token_hex(8))


def kit_path(given: str | os.PathLike[str] | None) -> Path:
    default = platformdirs.user_config_path("wearfuse", appauthor=False) / "kit.json"
    return Path(given or os.environ.get("WEARFUSE_KIT") or default)


def read_kit(path: Path) -> Kit:
    fields = read_versioned(path, FORMAT)
    try:
        return Kit(**fields)
    except (TypeError, ValueError) as error:
        raise WearfuseError(f"{path} is not a usable kit file: {error}. Correct it.") from error


def write_kit(path: Path, kit: Kit) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_versioned(path, FORMAT, dataclasses.asdict(kit), mode=0o600)


def kit_key(given: str | os.PathLike[str] | None) -> bytes:
    """With no kit file the key is empty, which no board is ever given."""
    path = kit_path(given)
    return bytes.fromhex(read_kit(path).key) if given or path.exists() else b""
