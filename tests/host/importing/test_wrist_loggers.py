"""Axivity, ActiGraph and GENEActiv files give their true samples, times and gaps."""

import gzip
import struct
import tracemalloc

import numpy as np
import pytest

import wearfuse
from support import wrist_loggers as w
from support.exports import G, assert_is_the_motion, export, imported, write
from support.workbooks import zipped
from wearfuse import WearfuseError
from wearfuse.study.folders import recording_folders
from wearfuse.tables import long_recording

START_S = 1_710_406_800  # 2024-03-14 09:00:00


def rocking(time_s):
    """In g."""
    angle = 0.8 * np.sin(time_s)
    return np.column_stack([0.3 * np.sin(5 * time_s) - 0.1, np.sin(angle), np.cos(angle)])


def counts_of(rows, rate_hz=100, per_g=256):
    return np.round(rocking(np.arange(rows) / rate_hz) * per_g).astype(int)


COUNTS = counts_of(2400)
GENEACTIV_G = (100 * COUNTS - w.OFFSETS) / w.GAINS
# 100 Hz, and 256 counts to 1 g.
PARAMETERS = w.gt3x_record(21, START_S, bytes.fromhex("01000a0064000000 0000370000004009"))
FILES = {
    "a.cwa": w.cwa_header("_p=left+wrist") + b"".join(w.cwa_blocks(COUNTS, START_S)),
    "a.gt3x": w.gt3x(
        w.gt3x_info(START_S, 100, more="Limb: Wrist\r\nSide: Left\r\n"),
        b"".join([PARAMETERS, *w.gt3x_seconds(COUNTS, START_S, 100, kind=0)]),
    ),
    "a.bin": w.geneactiv_header(8, location="left wrist")
    + b"".join(w.geneactiv_pages(COUNTS, START_S)),
}
each_format = pytest.mark.parametrize("name", FILES)


def one(tmp_path, name, content, **options):
    result, (recording,) = imported(tmp_path, {name: content}, **options)
    return result.recordings[0], recording


def cwa(blocks):
    return w.cwa_header() + b"".join(blocks)


def start_s(tmp_path):
    return recording_folders(tmp_path / "study")[0].read().start_s


def assert_in_g(recording, expected, tolerance=0.00051):
    np.testing.assert_allclose(recording.values[:, :3] / G, expected, atol=tolerance)


@each_format
def test_the_samples_rate_start_and_position_are_the_files(tmp_path, name):
    diary = "start,end,activity\n2024-03-14 09:00:05,2024-03-14 09:00:15,walking\n"
    labels = write(tmp_path, {"diary.csv": diary}) / "diary.csv"
    told, recording = one(tmp_path, name, FILES[name], labels=labels)
    assert (told.recording, told.rate_hz, told.seconds, told.gaps) == ("a", 100, 24, 0)
    assert (told.positions, told.skipped) == (["left_wrist"], {})
    assert start_s(tmp_path) == pytest.approx(START_S, abs=1e-4)
    assert_in_g(recording, GENEACTIV_G if name == "a.bin" else COUNTS / 256)
    np.testing.assert_allclose(recording.time_s, np.arange(2400) / 100, atol=1e-4)
    ((first_s, end_s, activity),) = recording.label_spans()
    assert (first_s, end_s, activity) == (
        pytest.approx(5, abs=0.011),
        pytest.approx(15, abs=0.011),
        "walking",
    )
    again = wearfuse.import_data(tmp_path / "in" / name, tmp_path / "study")
    assert not again.recordings[0].is_new


@each_format
def test_another_reader_agrees_on_these_files(tmp_path, name):
    actfast = pytest.importorskip("actfast")
    _, recording = one(tmp_path, name, FILES[name])
    tables = actfast.read(tmp_path / "in" / name)["timeseries"]
    (theirs,) = (table for table in tables.values() if "acceleration" in table)
    assert_in_g(recording, theirs["acceleration"])
    np.testing.assert_allclose(recording.time_s, theirs["datetime"] / 1e9 - START_S, atol=1e-3)


def test_loggers_are_read_from_folders_and_archives_and_another_bin_is_passed_over(tmp_path):
    files = {"a.CWA.gz": gzip.compress(FILES["a.cwa"]), "firmware.bin": bytes(range(256))}
    files["more.zip"] = zipped({"b.gt3x": FILES["a.gt3x"], "c.bin": FILES["a.bin"]})
    result, _ = imported(tmp_path, files, position="hip", subject="ann")
    told = [(r.subject, r.recording, r.positions) for r in result.recordings]
    assert told == [("ann", name, ["hip"]) for name in "abc"]
    assert "firmware.bin is not a GENEActiv file" in result.passed_over[0]


def test_a_table_of_text_is_read_even_if_it_is_named_bin(tmp_path):
    table = export("time (s),ax (m/s2),ay (m/s2),az (m/s2)", "t, acc")
    with pytest.raises(WearfuseError, match=r"if it is a table, end its name in \.csv"):
        one(tmp_path, "a.cwa", table)
    assert one(tmp_path, "a.csv", table)[0].seconds == 8
    assert one(tmp_path / "other", "a.bin", table)[0].seconds == 8


@pytest.mark.parametrize("fraction", [True, False])
def test_an_ax3_that_runs_slow_has_its_true_rate(tmp_path, fraction):
    counts = counts_of(5950)
    blocks = w.cwa_blocks(counts, START_S + 0.37, 97.5, fraction=fraction)
    told, recording = one(tmp_path, "a.cwa", cwa(blocks))
    assert (told.rate_hz, told.gaps) == (pytest.approx(97.5, abs=0.02), 0)
    assert start_s(tmp_path) == pytest.approx(START_S + 0.37, abs=0.006)
    np.testing.assert_allclose(recording.time_s, np.arange(5950) / 97.5, atol=0.011)
    assert_in_g(recording, counts / 256, 1e-6)
    assert "was set to 100 Hz, and by its clock it ran at 97." in told.notes[0]


@pytest.mark.parametrize("packed", [True, False])
def test_an_ax3_keeps_large_and_negative_samples(tmp_path, packed):
    counts = COUNTS.copy()
    counts[:3] = [[-512, 511, -1], [1022, -1024, 2], [-4096, 4088, 8]]
    _, recording = one(tmp_path, "a.cwa", cwa(w.cwa_blocks(counts, START_S, packed=packed)))
    assert_in_g(recording, counts / 256, 1e-5)


def test_an_ax6_has_its_gyroscope_first_and_its_scales_in_each_block(tmp_path):
    acc, gyro = counts_of(800, per_g=4096), counts_of(800, 30, 16384)
    # 4096 counts make 1 g, and 32768 make 250 °/s. The low bits are the light.
    scales = 4 << 13 | 5 << 10 | 321
    blocks = w.cwa_blocks(np.hstack([gyro, acc]), START_S, packed=False, scales=scales)
    told, recording = one(tmp_path, "a.cwa", cwa(blocks))
    assert (told.modalities, told.rate_hz) == (["acc", "gyro"], 100)
    assert_in_g(recording, acc / 4096, 1e-6)
    np.testing.assert_allclose(np.degrees(recording.values[:, 3:]), gyro * 250 / 32768, atol=1e-4)


def test_damaged_blocks_of_a_cwa_are_gaps(tmp_path):
    blocks = w.cwa_blocks(COUNTS, START_S)
    for number in (0, 5, 6):
        blocks[number] = blocks[number][:99] + b"\x55\xaa" + blocks[number][101:]
    blocks[10] = bytes(512)
    told, recording = one(tmp_path, "a.cwa", cwa(blocks)[:-100])
    assert (told.gaps, told.missing_s, told.skipped) == (2, 3.6, {"is in a damaged block": 600})
    assert start_s(tmp_path) == pytest.approx(START_S + 1.2, abs=1e-4)
    assert_in_g(recording, COUNTS[120 + np.rint(100 * recording.time_s).astype(int)] / 256)


def test_a_pause_is_a_gap_and_a_clock_that_starts_again_is_another_recording(tmp_path):
    blocks = w.cwa_blocks(COUNTS[:600], START_S)
    blocks += w.cwa_blocks(COUNTS[600:1200], START_S + 100, sequence=5)
    blocks += w.cwa_blocks(COUNTS[1200:], START_S - 3600)
    result, _ = imported(tmp_path, {"a.cwa": cwa(blocks)})
    told = [(r.recording, r.seconds, r.gaps, r.missing_s) for r in result.recordings]
    assert told == [("a", 12, 1, 94), ("a 2", 12, 0, 0)]


@pytest.mark.parametrize("rate_hz", [25, 128])
def test_a_rate_is_met_across_pieces_and_draws_nothing_in_a_gap(tmp_path, monkeypatch, rate_hz):
    monkeypatch.setattr("wearfuse.importing.formats.wrist.recordings.PIECE_ROWS", 500)
    monkeypatch.setattr(long_recording, "PIECE_ROWS", 77)
    blocks = w.cwa_blocks(counts_of(2400, 98), START_S, 98)
    del blocks[8:10]
    told, recording = one(tmp_path, "a.cwa", cwa(blocks), rate=rate_hz)
    assert (told.rate_hz, told.gaps) == (rate_hz, 1)
    absent = np.ceil(1200 / 98 * rate_hz) - np.floor(959 / 98 * rate_hz) - 1
    assert told.missing_s == round(absent / rate_hz, 3)
    assert_in_g(recording, rocking(recording.time_s), 0.012)


def test_a_rate_that_cannot_be_kept_is_refused_with_a_flag_that_works(tmp_path):
    fast = cwa(w.cwa_blocks(COUNTS, START_S, 3200, code=0x4F))
    slow = cwa(w.cwa_blocks(COUNTS[:240], START_S, 25, code=0x48))
    for name, content, rate in (("fast.cwa", fast, None), ("slow.cwa", slow, 2000)):
        with pytest.raises(WearfuseError, match="Give a lower --rate"):
            one(tmp_path / name, name, content, rate=rate)
        assert one(tmp_path / name, name, content, rate=100)[0].rate_hz == 100


def test_the_example_in_actigraphs_description_of_its_old_layout(tmp_path):
    samples = bytes.fromhex("00 60 08 EB D0 07 00 9E BF 00 70 08 EB F0")
    content = w.gt3x(w.gt3x_info(START_S, 30, "NEO1C16110020"), samples, "activity.bin")
    told, recording = one(tmp_path, "a.gt3x", content)
    expected = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    assert_in_g(recording, expected, 1e-6)
    assert (told.rate_hz, start_s(tmp_path)) == (30, START_S)


def test_an_actigraphs_sleep_zeros_and_damage_are_gaps(tmp_path, monkeypatch):
    monkeypatch.setattr("wearfuse.importing.formats.wrist.actigraph_records.BATCH_BYTES", 1000)
    counts = counts_of(30 * 500, 30)
    counts[30 * 20 : 30 * 22] = 0
    records = w.gt3x_seconds(counts, START_S, 30)
    bio = b'{"MetadataType":"Bio","Limb":"Ankle","Side":"Right","JSON":null}'
    records[0] = w.gt3x_record(6, START_S - 99, bio) + records[0]
    records[2] += bytes(5) + records[2] + w.gt3x_record(26, START_S + 3, b"\x01")
    records[15] = records[15][:6] + b"\xff\x1e" + records[15][8:]
    records[5:10] = [
        w.gt3x_record(3, START_S + 5, b"\x08"),
        w.gt3x_record(3, START_S + 10, b"\x09"),
    ]
    told, recording = one(tmp_path, "a.gt3x", w.gt3x(w.gt3x_info(START_S, 30), b"".join(records)))
    assert (told.positions, told.gaps, told.missing_s) == (["right_ankle"], 3, 8)
    assert told.skipped == {"repeats an earlier time": 30}
    for words in ("slept is a gap (1 in all)", "189 damaged bytes", "exact zeros"):
        assert words in " ".join(told.notes)
    expected = np.where(counts.any(1, keepdims=True), counts / 256, np.nan)
    assert_in_g(recording, expected[np.rint(30 * recording.time_s).astype(int)])


@pytest.mark.parametrize(
    ("serial", "more", "parameters", "per_g"),
    [
        ("CLE1", "", "", 341),
        ("XYZ1", "Acceleration Scale: 512,0\r\n", "", 512),
        ("NEO1", "", "01000a001e000000 0000370000004009", 256),
    ],
)
def test_an_actigraphs_scale_is_found(tmp_path, serial, more, parameters, per_g):
    records = [w.gt3x_record(21, START_S, bytes.fromhex(parameters))]
    records += w.gt3x_seconds(COUNTS[:95], START_S, 30, kind=0)
    content = w.gt3x(w.gt3x_info(START_S, 30, serial, more=more), b"".join(records))
    assert_in_g(one(tmp_path, "a.gt3x", content)[1], COUNTS[:95] / per_g)


def test_an_unknown_scale_is_asked_for_and_a_turned_firmware_is_turned_back(tmp_path):
    log = b"".join(w.gt3x_seconds(COUNTS, START_S, 100, kind=0))
    unknown = w.gt3x(w.gt3x_info(START_S, 100, "XYZ1"), log)
    with pytest.raises(WearfuseError, match="as in --units acc=256/g"):
        one(tmp_path, "a.gt3x", unknown)
    assert_in_g(one(tmp_path, "a.gt3x", unknown, units={"acc": "256/g"})[1], COUNTS / 256)
    turned = w.gt3x(w.gt3x_info(START_S, 100, "MOS2", "1.6.0"), log)
    x, y, z = COUNTS.T / 256
    assert_in_g(one(tmp_path / "turned", "a.gt3x", turned)[1], np.column_stack([y, -x, z]))


def test_a_clock_in_utc_and_a_separate_imu_are_told(tmp_path):
    utc = w.gt3x_record(6, START_S, b'{"MetadataType":"LocalTimeLog","UsedUtc":true}')
    log = [utc, *w.gt3x_seconds(COUNTS, START_S, 100), w.gt3x_record(25, START_S, bytes(40))]
    told, _ = one(tmp_path, "a.gt3x", w.gt3x(w.gt3x_info(START_S, 100), b"".join(log)))
    assert "is in UTC" in told.notes[0]
    assert "Left out: the separate IMU" in told.notes[1]
    names = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    table = export(",".join(["Timestamp", *names]), "clock.isoformat(), acc / G, gyro * deg")
    assert_is_the_motion(one(tmp_path / "advised", "a-IMU.csv", table)[1], "acc gyro")


def test_damaged_pages_of_a_geneactiv_are_gaps_and_a_cut_page_keeps_its_samples(tmp_path):
    pages = w.geneactiv_pages(COUNTS, START_S + 0.5, 3.5)
    pages[1] = pages[1][:-50] + b"?" + pages[1][-49:]
    pages[4] = pages[4].replace(b"Time:2024", b"Time:2027")
    content = w.geneactiv_header(20, "85,7") + b"".join(pages)[: -2 - 100 * 12 + 5]
    told, recording = one(tmp_path, "a.bin", content)
    assert (told.rate_hz, told.gaps, len(recording.time_s)) == (85.71, 2, 1700)
    assert (told.skipped, start_s(tmp_path)) == ({"is in a damaged block": 600}, START_S + 0.5)
    assert "has only 8 of its 20 pages" in told.notes[0]
    assert_in_g(recording, GENEACTIV_G[np.rint(recording.time_s * 300 / 3.5).astype(int)], 1e-5)


def test_clipping_is_noted_in_a_recording_of_many_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("wearfuse.importing.formats.wrist.recordings.PIECE_ROWS", 1000)
    monkeypatch.setattr(long_recording, "PIECE_ROWS", 1000)
    counts = COUNTS.copy()
    counts[1500:1505, 0] = 2044
    told, _ = one(tmp_path, "a.cwa", cwa(w.cwa_blocks(counts, START_S)))
    assert "From 10 to 20 s" in told.notes[-1]
    assert "acc is clipped at 7.98 g in 5 samples" in told.notes[-1]


def test_a_long_file_is_never_whole_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("wearfuse.importing.formats.wrist.actigraph.BATCH_BYTES", 45_000)
    monkeypatch.setattr(long_recording, "PIECE_ROWS", 10_000)
    samples = w.twelve_bits(counts_of(2000)) * 250
    write(tmp_path, {"a.gt3x": w.gt3x(w.gt3x_info(START_S, 100), samples, "activity.bin")})
    one(tmp_path / "warm", "a.gt3x", FILES["a.gt3x"])
    tracemalloc.start()
    (told,) = wearfuse.import_data(tmp_path / "a.gt3x", tmp_path / "study").recordings
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (told.seconds, told.gaps) == (5000, 0)
    assert peak < 4e6  # whole, its times and values would take 10 MB


INFO = w.gt3x_info(START_S, 100)
REFUSED = [
    ("a.cwa", w.cwa_header(), "has no samples that can be read"),
    ("a.cwa", cwa(w.cwa_blocks(0 * COUNTS, START_S)), "has no samples that can be read"),
    ("a.gt3x", FILES["a.gt3x"][:-200], "is damaged or cut short"),
    ("a.gt3x", zipped({"log.bin": ""}), "lacks the info.txt"),
    ("a.gt3x", w.gt3x("Serial Number: TAS1", b""), "has no Sample Rate"),
    ("a.gt3x", w.gt3x(INFO, w.gt3x_record(2, START_S, b"12")), "has no samples"),
    (
        "a.gt3x",
        zipped({"info.txt": INFO, "log.bin": "", "calibration.json": '{"isCalibrated": false}'}),
        "yet to calibrate",
    ),
    ("a.bin", FILES["a.bin"].replace(b"y gain:25100", b"y gain:0"), "has no y gain"),
    ("a.bin", w.geneactiv_header(0), "has no samples"),
    ("a.bin", b"", "is not a GENEActiv file"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_its_cause(tmp_path, name, content, cause):
    with pytest.raises(WearfuseError, match=cause):
        one(tmp_path, name, content)
    assert not (tmp_path / "study").exists()


def test_a_gt3x_that_would_unpack_to_gigabytes_is_refused(tmp_path):
    content = bytearray(FILES["a.gt3x"])
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 3 << 30)
    with pytest.raises(WearfuseError, match="over its limit of 200 MB"):
        one(tmp_path, "a.gt3x", bytes(content))
