"""Loggers' quirks in any combination: a file is read rightly or refused, and never crashes."""

import datetime
from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from support.exports import START, G, export, imported, motion, write
from wearfuse import WearfuseError

RATE_HZ, ROWS = 50, 600
ASLEEP, LOST = range(100, 160), range(300, 350)


def clock(seconds):
    return START + datetime.timedelta(seconds=seconds)


TIMES = {
    "time (s)": lambda seconds: f"{seconds:.3f}",
    "Timestamp": lambda seconds: f"{(START.timestamp() + seconds) * 1000:.0f}",
    "DateTime": lambda seconds: clock(seconds).isoformat(timespec="milliseconds"),
    "Local time": lambda seconds: f"{clock(seconds):%Y-%m-%dT%H:%M:%S.%f}Z[Europe/London]",
}
ODD_COLUMNS = {"output_Hz": "50.0", "Comment": "ok", "Temp (C)": "inf", "pos_x": "1", "": ""}
LABELS = {
    "diary.csv": "start,end,activity\n1,2,sit\n",
    "audacity.txt": "1.000000\t2.000000\tsit\n",
    "elan.txt": "Activity\t\t00:00:01.000\t1.0\t00:00:02.000\t2.0\tsit\n",
}


@dataclass
class Quirks:
    time: str
    separator: str
    encoding: str
    title: str
    odd: list[str]
    own_names: bool
    units_row: bool
    counter: bool
    bursts: bool
    drops: bool
    loses: bool
    sleeps: bool
    glitches: bool
    restarts: bool
    ending: str


QUIRKS = st.builds(
    Quirks,
    time=st.sampled_from(list(TIMES)),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Device: left\nSample rate: 50 Hz\n\n", "Notes: none\0\0\0\n"]),
    odd=st.lists(st.sampled_from(list(ODD_COLUMNS)), unique=True, max_size=2),
    ending=st.sampled_from(["", "12.3", "\0" * 40]),
)


def written(quirks):
    names = [f"{kind} {axis}" for kind in ("Acc", "Gyro") for axis in "XYZ"]
    if quirks.own_names:
        names = [f"wrist_{kind}_{axis}" for kind in ("acc", "gyro") for axis in "xyz"]
    columns = [quirks.time, *names]
    units = ["", *["g"] * 3, *["deg/s"] * 3]
    extra = [*quirks.odd, *["PacketCounter"] * quirks.counter]
    if quirks.units_row:
        rows = [columns + extra, units + [""] * len(extra)]
    else:
        rows = [[f"{c} ({u})" if u else c for c, u in zip(columns, units, strict=True)] + extra]
    values = motion(np.arange(ROWS) / RATE_HZ)
    values = np.hstack([values["acc"] / G, np.degrees(values["gyro"])])
    if quirks.sleeps:
        values[ASLEEP] = 0
    if quirks.glitches:
        values[400, 1] = 3e8
    for n in [*range(ROWS)] * (1 + quirks.restarts):
        if (quirks.loses and n in LOST) or (quirks.drops and n % 50 in range(20, 25)):
            continue
        seconds = n // 5 * 0.1 + n % 5 * 0.002 if quirks.bursts else n / RATE_HZ
        own = [*(ODD_COLUMNS[name] for name in quirks.odd), *[str(n % 256)] * quirks.counter]
        rows.append([TIMES[quirks.time](seconds), *(f"{v:.5f}" for v in values[n]), *own])
    text = quirks.title + "".join(quirks.separator.join(row) + "\r\n" for row in rows)
    return (text + quirks.ending).encode(quirks.encoding)


@given(QUIRKS, st.sampled_from([None, *LABELS]))
def test_a_file_with_many_quirks_gives_the_true_motion_at_the_true_times(
    tmp_path_factory, quirks, label_file
):
    folder, options = tmp_path_factory.mktemp("quirks"), {}
    if label_file and not quirks.restarts:
        options["labels"] = write(folder, {label_file: LABELS[label_file]}) / label_file
    _, recordings = imported(folder, {"log.csv": written(quirks)}, **options)
    # A second run with the very same samples is a copy, and is left out.
    assert 1 <= len(recordings) <= 1 + quirks.restarts
    recording = recordings[0]
    assert recording.rate_hz == RATE_HZ
    known = ~np.isnan(recording.values).any(1)
    rows = np.rint(recording.time_s[known] * RATE_HZ).astype(int)
    expected = set(range(ROWS)) - {400 if quirks.glitches else None}
    expected -= {*(ASLEEP if quirks.sleeps else ()), *(LOST if quirks.loses else ())}
    expected -= {n for n in range(ROWS) if quirks.drops and n % 50 in range(20, 25)}
    assert set(rows.tolist()) == expected
    truth = motion(rows / RATE_HZ)
    truth = np.hstack([truth["acc"], truth["gyro"]])
    np.testing.assert_allclose(recording.values[known], truth, atol=0.02)
    if options:
        assert recording.time_s[recording.labels == 0][0] == 1


EDITS = st.tuples(st.floats(0, 1), st.integers(0, 200), st.binary(max_size=8))


@given(QUIRKS, st.lists(EDITS, min_size=1, max_size=4))
def test_no_damage_to_such_a_file_gives_a_traceback(tmp_path_factory, quirks, edits):
    folder, content = tmp_path_factory.mktemp("damage"), written(quirks)
    for share, cut, inserted in edits:
        at = int(share**4 * len(content))  # mostly in the title and the header
        content = content[:at] + inserted + content[at + cut :]
    try:
        _, recordings = imported(folder, {"log.csv": content})
    except WearfuseError as error:
        message = str(error)
    else:
        assert all((np.diff(recording.time_s) > 0).all() for recording in recordings)
        return
    assert "log.csv" in message
    assert not (folder / "study").exists()


def test_a_table_with_our_own_names_may_call_its_labels_otherwise(tmp_path):
    header = "time (s),wrist_acc_x (m/s2),wrist_acc_y (m/s2),wrist_acc_z (m/s2),label"
    _, (recording,) = imported(tmp_path, {"a.csv": export(header, "t, acc, 'sit'")})
    assert (recording.activities, recording.sensors) == (("sit",), (("wrist", "acc"),))
