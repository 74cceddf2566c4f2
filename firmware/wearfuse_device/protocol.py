"""The wire protocol. It does no I/O, and this same file runs on nodes, relays and hosts.

A packet is a header, a message's fixed fields, its tail of bytes, and a tag. The tag is an
HMAC-SHA256 under the kit's key, so it is both the checksum and the proof of origin.

The header names one board by the random number that it drew at boot: the sender when a packet
goes toward the host, the addressee when it comes back. A recorded command is therefore
worthless once its node restarts, and until then its serial gives it away.

docs/protocol.md describes every field.
"""

import hashlib
import struct
from collections import namedtuple

VERSION = 1
PORT = 47800
MAX_PACKET = 272
MAX_SAMPLES = 12
MAX_TEXT = 64
MAX_SPANS = 16
MISSING = -32768

# What a node is told to do. RECORD and STORE keep every block until it is acknowledged.
IDLE = 0
LIVE = 1
RECORD = 2
STORE = 3
DISCARD = 4

Block = namedtuple(
    "Block", "boot number session run first wraps ticks span_us waiting period_ms axes samples"
)
Status = namedtuple(
    "Status",
    "clock_us serial session mode period_ms pending held imu axes asa battery_mv rssi "
    "invalid replayed hub asked_us hub_us answered_us beacon_us heard_us position",
)
Time = namedtuple("Time", "asked_us hub hub_us")
Command = namedtuple("Command", "serial session mode period_ms batch")
Ack = namedtuple("Ack", "spans")
Hello = namedtuple(
    "Hello", "host asked_us seen_us wants_samples serial session mode period_ms batch"
)
Welcome = namedtuple("Welcome", "asked_us hub_us session mode radio predicts invalid replayed")
Prediction = namedtuple("Prediction", "end_us window_ms confidence activity")
Beacon = namedtuple("Beacon", "wraps ticks serial session mode period_ms batch")

BLOCK_FIELDS = "<IIIHIHIHBBB"
BLOCK_HEADER = 29
SPAN = "<IIB"

# By kind: the message, its fixed fields, and the most that its tail may hold.
_KINDS = (
    (Block, BLOCK_FIELDS, 18 * MAX_SAMPLES),
    (Status, "<QIIBBHIBB3sHbHHIQQQQQ", MAX_TEXT),
    (Time, "<QIQ", 0),
    (Command, "<IIBBB", 0),
    (Ack, "<", 9 * MAX_SPANS),
    (Hello, "<IQQBIIBBB", 0),
    (Welcome, "<QQIBBBHH", 0),
    (Prediction, "<QIH", 200),
    (Beacon, "<HIIIBBB", 0),
)
_MAGIC = 0x57
_HEADER = 7
_TAG = 8


class PacketError(Exception):
    """The bytes are no packet of this protocol."""


class VersionError(PacketError):
    """The packet is of another version of this protocol."""


class ForeignError(PacketError):
    """The tag is wrong: the packet is damaged, forged, or another kit's."""


def pack(device: int, message: tuple) -> bytes:
    """A packet without its tag."""
    for kind, (message_type, fields, most) in enumerate(_KINDS):
        if type(message) is message_type:
            header = struct.pack("<BBBI", _MAGIC, VERSION, kind, device)
            if not most:
                return header + struct.pack(fields, *message)
            if len(message[-1]) > most:
                raise ValueError("tail too long")
            return header + struct.pack(fields, *message[:-1]) + message[-1]
    raise TypeError("not a message")


def unpack(content: bytes) -> tuple:
    """`(device, message)` from what `pack` made."""
    if len(content) < _HEADER or content[2] >= len(_KINDS):
        raise PacketError
    message_type, fields, most = _KINDS[content[2]]
    end = _HEADER + struct.calcsize(fields)
    if not end <= len(content) <= end + most:
        raise PacketError
    values = struct.unpack_from(fields, content, _HEADER)
    message = message_type(*(values + (content[end:],) if most else values))
    if not _is_sound(message):
        raise PacketError
    return struct.unpack_from("<I", content, 3)[0], message


def _is_sound(message: tuple) -> bool:
    if isinstance(message, Block):
        size = 2 * message.axes
        return (
            size in (12, 18)
            and 0 < len(message.samples) <= size * message.waiting
            and len(message.samples) % size == 0
            and 10 <= message.period_ms <= 100
        )
    if isinstance(message, (Command, Hello, Beacon)):
        return (
            message.mode <= DISCARD
            and 10 <= message.period_ms <= 100
            and 0 < message.batch < MAX_SAMPLES
        )
    return not isinstance(message, Ack) or len(message.spans) % 9 == 0


class Codec:
    """Makes and checks the packets of one kit."""

    def __init__(self, key: bytes) -> None:
        key += bytes(64 - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)

    def encode(self, device: int, message: tuple) -> bytes:
        content = pack(device, message)
        return content + self.tag(content)

    def encode_block(self, device: int, block: "bytes | bytearray") -> bytes:
        """Like `encode`, for a block that is already in its wire form."""
        content = struct.pack("<BBBI", _MAGIC, VERSION, 0, device) + block
        return content + self.tag(content)

    def decode(self, packet: bytes) -> tuple:
        """`(device, message)`, or a `PacketError`."""
        if not _HEADER + _TAG <= len(packet) <= MAX_PACKET or packet[0] != _MAGIC:
            raise PacketError
        if packet[1] != VERSION:
            raise VersionError(packet[1])
        content = packet[:-_TAG]
        if self.tag(content) != packet[-_TAG:]:
            raise ForeignError
        return unpack(content)

    def tag(self, content: bytes) -> bytes:
        inner = hashlib.sha256(self._inner)
        inner.update(content)
        return hashlib.sha256(self._outer + inner.digest()).digest()[:_TAG]
