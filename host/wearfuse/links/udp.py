"""Wi-Fi: UDP to a relay, or from nodes that call the host themselves."""

import errno
import logging
import socket
from typing import cast

from wearfuse.errors import WearfuseError
from wearfuse.links.link import Address, Link
from wearfuse.links.network_advice import firewall_advice, network_problem
from wearfuse_device.wire import MAX_PACKET

# A network that is away for less than this is a loss like any other.
_NOTABLE_S = 3
_NO_RELAY_THERE = (
    "Something has that address, but no relay runs on that port. Check both, and restart the relay."
)

_log = logging.getLogger("wearfuse")


class UdpLink(Link):
    """A link over UDP, to a relay or straight from nodes."""

    def __init__(self, name: str, listen: tuple[str, int], relay: tuple[str, int] | None) -> None:
        super().__init__(name)
        self.advice = self._usual_advice = _usual_advice(listen[1], relay)
        self._failing_since_s: float | None = None
        self._has_warned = False
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            if relay:
                self.relay = (socket.gethostbyname(relay[0]), relay[1])
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            self._socket.bind(listen)
        except (OSError, UnicodeError) as error:
            self._socket.close()
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                raise WearfuseError(
                    f"Cannot open {name}: another program has UDP port {listen[1]}. "
                    "Stop any other Wearfuse on this computer."
                ) from error
            raise WearfuseError(
                f"Cannot open {name}: {getattr(error, 'strerror', error)}. Check the address."
            ) from error

    @property
    def address(self) -> tuple[str, int]:
        return cast(tuple[str, int], self._socket.getsockname())

    def send(self, packet: bytes, address: Address) -> None:
        try:
            self._socket.sendto(packet, cast(tuple[str, int], address))
        except OSError as error:
            self._note_failure(error)
        else:
            self.advice, self._failing_since_s = self._usual_advice, None

    def receive(self, timeout_s: float) -> tuple[bytes, Address] | None:
        self._socket.settimeout(max(timeout_s, 0))
        try:
            return self._socket.recvfrom(MAX_PACKET + 1)
        except ConnectionResetError:
            # This is how Windows says that an earlier datagram found no program at its port.
            if self.relay:
                self._usual_advice = self.advice = _NO_RELAY_THERE
            return None
        except OSError:
            return None

    def close(self) -> None:
        self._socket.close()

    def _note_failure(self, error: OSError) -> None:
        """Keep the cause for when nobody answers, and give it once if it lasts."""
        problem = f"This computer cannot send there: {network_problem(error)}."
        self.advice = f"{problem} {self._usual_advice}"
        if self._failing_since_s is None:
            self._failing_since_s = self.now()
        if self.now() - self._failing_since_s > _NOTABLE_S and not self._has_warned:
            self._has_warned = True
            _log.warning("%s: still trying. %s", self.name, problem)


def _usual_advice(port: int, relay: tuple[str, int] | None) -> str:
    if relay:
        return (
            "Check that the relay is on, that this computer is on its network, and that no "
            f"VPN or firewall blocks UDP port {relay[1]}."
        )
    return (
        "Check that the nodes are on and on this network, and that no firewall blocks UDP port "
        f"{port}. {firewall_advice(port)}. For a relay, give udp://ITS_ADDRESS."
    )
