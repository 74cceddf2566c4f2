"""Write the files of Axivity, ActiGraph and GENEActiv loggers, from their makers' descriptions.

Each takes raw counts, `[samples, axes]`, and times in seconds since 1970 on the logger's clock.
"""

import io
import struct
import time
import zipfile

import numpy as np


def cwa_header(annotation=""):
    head = (b"MD" + struct.pack("<H", 1020)).ljust(36, b"\0") + bytes([0x4A])
    return (head.ljust(64, b"\0") + annotation.encode().ljust(448)).ljust(1024, b"\xff")


def packed_words(counts):
    """eezzzzzz zzzzyyyy yyyyyyxx xxxxxxxx, with the least exponent that fits."""
    largest = np.maximum(counts, ~counts).max(1)
    exponent = (largest[:, None] >= [512, 1024, 2048]).sum(1)
    x, y, z = (counts.astype(np.int64) >> exponent[:, None] & 0x3FF).T
    return (exponent << 30 | z << 20 | y << 10 | x).astype("<u4")


def cwa_blocks(
    counts, start_s, true_hz=100, *, packed=True, scales=0, sequence=0, code=0x4A, fraction=True
):
    """A list of blocks. With six axes the gyroscope's come first. `code` 0x4A is 100 Hz, 8 g."""
    axes, asked_hz = counts.shape[1], 3200 >> 15 - (code & 15)
    samples = packed_words(counts) if packed else counts.astype("<i2")
    full, blocks = 120 if packed else 240 // axes, []
    for first in range(0, len(counts), full):
        own = samples[first : first + full]
        # The clock is read at some sample late in the block.
        timed = len(own) * 3 // 4
        whole_s, part = divmod(round((start_s + (first + timed) / true_hz) * 32768), 32768)
        if fraction:
            timed -= 2 * part * asked_hz >> 16
        else:
            timed = round((whole_s - start_s) * true_hz) - first
        year, month, day, hour, minute, second = time.gmtime(whole_s)[:6]
        clock = year - 2000 << 26 | month << 22 | day << 17 | hour << 12 | minute << 6 | second
        block = struct.pack(
            "<2sHHIIIH4xBBhH480s",
            *(b"AX", 508, 0x8000 | part if fraction else 1234, 7, sequence + len(blocks), clock),
            *(scales, code, axes << 4 | (0 if packed else 2), timed, len(own), own.tobytes()),
        )
        checksum = -int(np.frombuffer(block, "<u2").sum()) & 0xFFFF
        blocks.append(block + struct.pack("<H", checksum))
    return blocks


def twelve_bits(numbers):
    bits = np.unpackbits(numbers.astype(">i2").reshape(-1, 1).view(np.uint8), axis=1)
    return np.packbits(bits[:, 4:]).tobytes()


def gt3x_record(kind, time_s, payload):
    record = struct.pack("<BBIH", 0x1E, kind, time_s, len(payload)) + payload
    return record + bytes([np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) ^ 0xFF])


def gt3x_seconds(counts, start_s, rate_hz, kind=26):
    """A record for each second: type 0 is packed as y, x, z, and type 26 is shorts as x, y, z."""
    records = []
    for second, own in enumerate(np.split(counts, range(rate_hz, len(counts), rate_hz))):
        payload = own.astype("<i2").tobytes() if kind else twelve_bits(own[:, [1, 0, 2]])
        records.append(gt3x_record(kind, start_s + second, payload))
    return records


def gt3x_info(start_s, rate_hz, serial="TAS1H30182785", firmware="1.7.2", more=""):
    ticks = (start_s + 62_135_596_800) * 10**7
    return (
        f"Serial Number: {serial}\r\nFirmware: {firmware}\r\nSample Rate: {rate_hz}\r\n"
        f"Start Date: {ticks}\r\nStop Date: 0\r\nTimeZone: -05:00:00\r\n{more}"
    )


def gt3x(info, samples, name="log.bin"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, samples)
        archive.writestr("info.txt", info)
    return content.getvalue()


GAINS, OFFSETS = (25548, 25100, 24900), (574, -813, 1262)


def geneactiv_header(pages, rate="100", location=""):
    lines = ["Device Identity", "Device Unique Serial Code:012345", "Device Type:GENEActiv"]
    lines += ["", "Configuration Info", f"Measurement Frequency:{rate} Hz", "Time Zone:GMT +01:00"]
    lines += ["", "Subject Info", f"Device Location Code:{location}", "Subject Notes:\0\0\0"]
    lines += [""] * (46 - len(lines)) + ["Calibration Data"]
    for axis, gain, offset in zip("xyz", GAINS, OFFSETS, strict=True):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    lines += ["Volts:300", "Lux:800", "", "Memory Status", f"Number of Pages:{pages}", "", ""]
    return "\r\n".join(lines).encode()


def geneactiv_pages(counts, start_s, page_s=3.0):
    light = np.full((len(counts), 1), 0x7FE)
    digits, pages = twelve_bits(np.hstack([counts, light])).hex().upper(), []
    for number, first in enumerate(range(0, len(digits), 3600)):
        whole_s, millis = divmod(round(1000 * (start_s + number * page_s)), 1000)
        clock = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(whole_s))
        page = (
            f"Recorded Data\r\nDevice Unique Serial Code:012345\r\nSequence Number:{number}\r\n"
            f"Page Time:{clock}:{millis:03}\r\nUnassigned:\r\nTemperature:25.1\r\n"
            f"Battery voltage:4.1\r\nDevice Status:Recording\r\n"
            f"Measurement Frequency:{300 / page_s:.1f}\r\n{digits[first : first + 3600]}\r\n"
        )
        pages.append(page.encode())
    return pages
