"""Packets over a stream of bytes: USB serial and BLE. No I/O; the host runs this file too.

This is SLIP with one more escape: 0x03 never travels, because a board takes it for Ctrl-C.
Every frame begins with an END as well, so that boot noise dies as a frame of its own.
"""

from wearfuse_device.wire import MAX_PACKET

_END = b"\xc0"
_ESCAPES = ((b"\xdb", b"\xdb\xdd"), (_END, b"\xdb\xdc"), (b"\x03", b"\xdb\xde"))


def frame(packet: bytes) -> bytes:
    for plain, escaped in _ESCAPES:
        packet = packet.replace(plain, escaped)
    return _END + packet + _END


class Unframer:
    """Takes a stream in pieces of any size. It never holds more than one frame's worth."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> "list[bytes]":
        pieces = (self._partial + data).split(_END)
        self._partial = pieces.pop()[: 2 * MAX_PACKET + 1]
        packets = []
        for piece in pieces:
            if 0 < len(piece) <= 2 * MAX_PACKET:
                for plain, escaped in reversed(_ESCAPES):
                    piece = piece.replace(escaped, plain)
                packets.append(piece)
        return packets
