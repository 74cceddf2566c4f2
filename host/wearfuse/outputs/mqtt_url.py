"""Read `mqtt://USER:PASSWORD@HOST:PORT/NAME?OPTIONS`. No refusal ever quotes the login."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from wearfuse.errors import WearfuseError
from wearfuse.files.certificates import system_trust
from wearfuse.links.url import LinkUrl
from wearfuse.words import check_name

PASSWORD_VARIABLE = "WEARFUSE_MQTT_PASSWORD"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_ADDRESS = re.compile(
    r"(?:\[(?P<ipv6>[0-9a-f:.]{2,45})\]|(?P<host>(?:[\w-]{1,63}\.){0,15}[\w-]{1,63}\.?))"
    r"(?::(?P<port>\d{1,5}))?",
    re.ASCII | re.IGNORECASE,
)
_PREFIX = re.compile(r"[\w-]+(/[\w-]+)*", re.ASCII)
_NOT_TEXT = re.compile(r"[\ud800-\udfff\ufffd]")
_LONGEST_PASSWORD = 4096
_KEEP_S = 600


@dataclass(frozen=True)
class Broker:
    """Where a broker is, how to log in to it, and what to publish as."""

    shown: str
    """The URL without its login."""
    host: str
    port: int
    tls: ssl.SSLContext | None
    user: str | None
    password: str | None = field(repr=False)
    name: str
    discovery_prefix: str | None
    keep_s: float
    """How long a message waits for the broker."""


def read_mqtt_url(text: str) -> Broker:
    scheme, _, rest = text.partition("://")
    login, _, rest = rest.rpartition("@")
    if "/" in login or "?" in login:
        raise WearfuseError(
            "In an MQTT login, write / as %2F and ? as %3F. After the host, write @ as %40."
        )
    url = LinkUrl(f"{scheme}://{rest}")
    place, _, name = url.place.partition("/")
    address = _ADDRESS.fullmatch(place)
    port = int(address["port"] or _PORTS[url.scheme]) if address else 0
    if not address or not 0 < port < 65536:
        raise WearfuseError(f"Name the broker as {url.scheme}://HOST or {url.scheme}://HOST:PORT.")
    name = name.rstrip("/") or "kit"
    check_name("name after the broker", name)
    authority, password_file = url.text("ca"), url.text("password_file")
    prefix = url.text("discovery") or "homeassistant"
    keep_s = url.number("keep", 1, 86_400) or _KEEP_S
    url.check_all_used()
    if not _PREFIX.fullmatch(prefix):
        raise WearfuseError(
            f"In {url.name}, discovery must be off, or a prefix of letters, digits, _ and -."
        )
    if authority is not None and url.scheme == "mqtt":
        raise WearfuseError(f"{url.name} is not encrypted, so it takes no ca. Use mqtts://.")
    user, password = _read_login(login, password_file)
    return Broker(
        shown=f"{url.scheme}://{place}",
        host=address["ipv6"] or address["host"],
        port=port,
        tls=_trusting(authority) if url.scheme == "mqtts" else None,
        user=user,
        password=password,
        name=name,
        discovery_prefix=None if prefix == "off" else prefix,
        keep_s=keep_s,
    )


def _read_login(login: str, password_file: str | None) -> tuple[str | None, str | None]:
    """The password is the URL's, or else the file's, or else the environment's."""
    user, has_password, quoted = login.partition(":")
    if not user:
        if has_password or password_file:
            raise WearfuseError("An MQTT password needs a user: mqtt://USER@HOST.")
        return None, None
    user = unquote(user)
    check_name("MQTT user", user)
    password = None
    if has_password:
        password = unquote(quoted)
    elif password_file:
        with _file(password_file).open("rb") as file:
            password = (
                file.readline(4 * _LONGEST_PASSWORD + 4).rstrip(b"\r\n").decode(errors="replace")
            )
    elif PASSWORD_VARIABLE in os.environ:
        password = os.environ[PASSWORD_VARIABLE]
    if password and (len(password) > _LONGEST_PASSWORD or _NOT_TEXT.search(password)):
        raise WearfuseError(
            f"The MQTT password must be UTF-8 text of at most {_LONGEST_PASSWORD} characters."
        )
    return user, password


def _trusting(authority: str | None) -> ssl.SSLContext:
    """Trust one file's certificates, or else the system's. The host's name is checked too."""
    if not authority:
        return system_trust()
    try:
        return ssl.create_default_context(cafile=_file(authority))
    except ssl.SSLError as error:
        raise WearfuseError(f"{authority} holds no certificate. Give a PEM file as ca.") from error


def _file(name: str) -> Path:
    path = os.path.expanduser(name)
    if not os.path.isfile(path):
        raise WearfuseError(f"There is no file {name}.")
    return Path(path)
