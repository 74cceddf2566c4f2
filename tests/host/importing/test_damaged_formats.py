"""However a binary file, a workbook or a JSON file is damaged, import reads it or says why not."""

import json
import random
import re
import struct

import numpy as np
import pytest

import wearfuse
from support import wrist_loggers as w
from support.workbooks import xls, xlsx, zipped
from wearfuse import WearfuseError
from wearfuse.study.load import load

START_S = 1_710_406_800
COUNTS = np.random.default_rng(0).integers(-30, 30, (1200, 3)) + np.array([0, 0, 256])
ROWS = [["time (s)", "ax (g)", "ay (g)", "az (g)"]]
ROWS += [[n / 50, *row] for n, row in enumerate((COUNTS[:30] / 256).tolist())]
PACKETS = [
    {"Timestamp": 40 * n, "ArrayAcc": [{"x": 0.1 * n, "y": 0.2, "z": 9.8}] * 2} for n in range(9)
]
NUMBERS = [b"0", b"-1", b"1e999", b"9" * 30, b"0.0000001", b"", b"null", b"[]", b"70000"]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(content), chance.choice([60, 1200, 10**9])) + 1)
        size, kind = chance.choice([1, 1, 4, 512]), chance.randrange(6)
        numbers = list(re.finditer(rb"\d+", bytes(content[:4000])))
        if kind == 0:
            del content[at:]
        elif kind == 1:
            del content[at : at + size]
        elif kind == 2:
            content += content[at : at + 9 * size]
        elif kind == 3 and numbers:
            content[slice(*chance.choice(numbers).span())] = chance.choice(NUMBERS)
        else:
            content[at : at + size] = chance.choice([chance.randbytes(size), b"\xff" * size])
    return bytes(content)


def cwa_with_false_heads(chance):
    """Damage that the checksums do not show."""
    blocks = w.cwa_blocks(COUNTS, START_S, packed=chance.random() < 0.5)[: chance.randint(1, 15)]
    for _ in range(chance.randint(1, 6)):
        number = chance.randrange(len(blocks))
        block = bytearray(blocks[number][:510])
        block[chance.randrange(4, 30)] = chance.randrange(256)
        checksum = -int(np.frombuffer(block, "<u2").sum()) & 0xFFFF
        blocks[number] = bytes(block) + struct.pack("<H", checksum)
    return w.cwa_header() + b"".join(blocks)


def gt3x_with_false_records(chance):
    records = w.gt3x_seconds(COUNTS, START_S, 100, chance.choice([0, 26]))
    for _ in range(3):
        kind, time_s = chance.choice([0, 6, 21, 26, 27]), chance.choice([0, START_S + 3, 2**32 - 1])
        payload = chance.randbytes(chance.choice([0, 1, 5, 8, 64, 700]))
        records.insert(chance.randrange(12), w.gt3x_record(kind, time_s, payload))
    return w.gt3x(INFO, damaged(b"".join(records), chance))


CWA = w.cwa_header("_p=hip") + b"".join(w.cwa_blocks(COUNTS, START_S))
INFO = w.gt3x_info(START_S, 100).encode()
LOG = b"".join(w.gt3x_seconds(COUNTS, START_S, 100))
BIN = w.geneactiv_header(4) + b"".join(w.geneactiv_pages(COUNTS, START_S))
MAKERS = {
    "bytes.cwa": lambda chance: damaged(CWA, chance),
    "heads.cwa": cwa_with_false_heads,
    "zip.gt3x": lambda chance: damaged(zipped({"info.txt": INFO, "log.bin": LOG}), chance),
    "records.gt3x": gt3x_with_false_records,
    "info.gt3x": lambda chance: w.gt3x(
        damaged(INFO, chance), damaged(LOG, chance), chance.choice(["log.bin", "activity.bin"])
    ),
    "pages.bin": lambda chance: damaged(BIN, chance),
    "packets.json": lambda chance: damaged(json.dumps(PACKETS).encode(), chance),
    "zip.xlsx": lambda chance: damaged(xlsx({"a": ROWS}), chance),
    "records.xls": lambda chance: damaged(xls({"a": ROWS}), chance),
}


@pytest.mark.parametrize("name", MAKERS)
def test_damage_gives_a_sound_recording_or_a_sentence(tmp_path, name):
    path = tmp_path / name
    for seed in range(8 if ".xls" in name else 20):
        chance, study = random.Random(seed), tmp_path / f"seed-{seed}"
        path.write_bytes(MAKERS[name](chance))
        try:
            wearfuse.import_data(path, study, rate=chance.choice([None, None, 20]))
            refusal = ""
        except WearfuseError as error:
            refusal = str(error)
        if refusal:
            assert name in refusal, seed
            assert "\n" not in refusal, seed
            assert not study.exists(), seed
            continue
        for recording in load(study):
            assert (np.diff(recording.time_s) > 0).all(), seed
            assert not np.isinf(recording.values).any(), seed
