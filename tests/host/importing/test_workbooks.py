"""A workbook's sheets are read as CSV files are, and a harmful workbook is refused."""

import datetime
import struct
import sys

import numpy as np
import pytest

import wearfuse
from support.exports import assert_is_the_motion, export, imported, motion, write
from support.workbooks import ods, record, xls, xlsx, zipped
from wearfuse import WearfuseError
from wearfuse.study.folders import recording_folders

TIME_S = np.arange(200) / 50
MOTION = motion(TIME_S)
ACC = ["Time (s)", *(f"Acceleration {axis} (m/s^2)" for axis in "xyz")]
MIDNIGHT = datetime.datetime(2024, 3, 15)


def sheet(header, modality="acc", times=None):
    times = TIME_S.tolist() if times is None else times
    return [header, *([t, *row] for t, row in zip(times, MOTION[modality].tolist(), strict=True))]


@pytest.mark.parametrize(
    ("suffix", "writer"),
    [("xlsx", xlsx), ("xlsm", xlsx), ("xls", xls), ("ods", ods), ("XLS", xlsx)],
)
def test_a_sheet_for_each_sensor_makes_one_recording(tmp_path, suffix, writer):
    sheets = {
        "Metadata Device": [["property", "value"], ["version", "1.1.16"]],
        "Accelerometer": sheet(ACC),
        "Gyroscope": sheet(["Time (s)", "X (rad/s)", "Y (rad/s)", "Z (rad/s)"], "gyro"),
        "Empty": [],
    }
    name = f"walk.{suffix}"
    result, (recording,) = imported(tmp_path, {name: writer(sheets)})
    (told,) = result.recordings
    assert (told.recording, told.rate_hz, told.seconds) == ("walk", 50, 4)
    assert told.files == [f"{name} [Accelerometer]", f"{name} [Gyroscope]"]
    assert f"Sheets of {name} with no signal were passed over: Metadata Device." in told.notes
    assert_is_the_motion(recording, "acc gyro", tolerance=1e-6)


@pytest.mark.parametrize("header", [ACC, ["time (s)", *(f"hip_acc_{a} (m/s^2)" for a in "xyz")]])
def test_a_sheet_for_each_recording(tmp_path, header):
    second = sheet(header)[:101]
    result, _ = imported(tmp_path, {"ann.xlsx": xlsx({"walk": sheet(header), "run": second})})
    assert [(r.recording, r.seconds) for r in result.recordings] == [
        ("ann walk", 4),
        ("ann run", 2),
    ]


def test_sheets_of_different_sensors_are_joined_whatever_their_names(tmp_path):
    gyro = sheet(["Time (s)", "X (rad/s)", "Y (rad/s)", "Z (rad/s)"], "gyro")
    files = {"a.xlsx": xlsx({"Beschleunigung": sheet(ACC), "Drehrate": gyro})}
    _, (recording,) = imported(tmp_path, files)
    assert_is_the_motion(recording, "acc gyro")


def test_workbooks_of_one_session_are_joined_in_an_archive_and_others_are_passed_over(tmp_path):
    bare = ["time (s)", "x", "y", "z"]
    files = {
        "walk_accelerometer.xlsx": xlsx({"Sheet1": sheet(bare)}),
        "walk_gyroscope.xls": xls({"Sheet1": sheet(bare, "gyro")}),
        "~$walk_accelerometer.xlsx": b"\x03Ann" + bytes(160),
        "broken.xlsx": xlsx({"a": []})[:-30],
    }
    result, (recording,) = imported(tmp_path, {"a.zip": zipped(files)}, units={"gyro": "rad/s"})
    assert_is_the_motion(recording, "acc gyro")
    assert len(result.passed_over) == 2


@pytest.mark.parametrize(
    ("writer", "time_of", "start_s"),
    [
        (xlsx, lambda after: MIDNIGHT + after - datetime.timedelta(seconds=2), 1_710_460_798),
        (xls, lambda after: MIDNIGHT + after, 1_710_460_800),
        (xlsx, lambda after: (MIDNIGHT.replace(hour=9) + after).time(), 9 * 3600),
        (xlsx, lambda after: datetime.timedelta(hours=25) + after, 25 * 3600),
        (
            xlsx,
            lambda after: 1_710_460_800_000 + round(1000 * after.total_seconds()),
            1_710_460_800,
        ),
    ],
)
def test_times_keep_their_milliseconds_under_title_rows(tmp_path, writer, time_of, start_s):
    times = [time_of(datetime.timedelta(seconds=t)) for t in TIME_S]
    header, *rows = sheet(["Time", "ax", "ay", "az"], times=times)
    rows = [["Trial 3, second try"], [], header, [None, "m/s2", "m/s2", "m/s2"], *rows]
    result, (recording,) = imported(tmp_path, {"a.xlsx": writer({"a": [[None, *r] for r in rows]})})
    assert (result.recordings[0].skipped, result.recordings[0].rate_hz) == ({}, 50)
    np.testing.assert_allclose(recording.time_s, TIME_S, atol=1e-5)
    assert recording_folders(tmp_path / "study")[0].read().start_s == pytest.approx(
        start_s, abs=1e-4
    )


def test_advice_names_the_sheet_and_works(tmp_path):
    files = {"a.xlsx": xlsx({"Notes": [["hello"]], "Raw": sheet(ACC)[1:]})}
    with pytest.raises(WearfuseError, match=r"a\.xlsx \[Raw\] .*--columns time,acc_x,acc_y,acc_z"):
        imported(tmp_path, files)
    _, (recording,) = imported(tmp_path, files, columns=["time", "acc_x", "acc_y", "acc_z"])
    assert_is_the_motion(recording, "acc")


def test_numbers_among_text_with_a_decimal_comma_keep_their_value(tmp_path):
    rows = [[t, f"{x:.5f}".replace(".", ","), y, z] for t, x, y, z in sheet(ACC)[1:]]
    files = {"a.xlsx": xlsx({"a": [ACC, *rows]})}
    with pytest.raises(WearfuseError, match="--decimal ,"):
        imported(tmp_path, files)
    assert_is_the_motion(imported(tmp_path, files, decimal=",")[1][0], "acc")


def test_text_that_is_named_xls_is_read_as_text(tmp_path):
    _, (recording,) = imported(tmp_path, {"a.xls": export("\t".join(ACC), "t, acc", None, "\t")})
    assert_is_the_motion(recording, "acc")


def test_labels_come_from_the_sheet_that_has_them(tmp_path):
    diary = {"About": [["Ann"]], "Diary": [["start", "end", "activity"], [1, 2.5, "sit, still"]]}
    labels = write(tmp_path, {"diary.xlsx": xlsx(diary)}) / "diary.xlsx"
    _, (recording,) = imported(tmp_path, {"a.csv": export(",".join(ACC), "t, acc")}, labels=labels)
    assert recording.label_spans() == [(1, 2.5, "sit, still")]


def test_a_header_of_two_rows_whose_upper_cells_are_merged(tmp_path):
    upper = [None, "Accelerometer (m/s2)", None, None, "Gyroscope (rad/s)", None, None]
    rows = np.column_stack([TIME_S, MOTION["acc"], MOTION["gyro"]]).tolist()
    _, (recording,) = imported(
        tmp_path, {"a.xlsx": xlsx({"a": [upper, ["Time (s)", *"XYZXYZ"], *rows]})}
    )
    assert_is_the_motion(recording, "acc gyro")


def claiming(content, size):
    content = bytearray(content)
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    return bytes(content)


SMALL = {"a": sheet(ACC)[:30]}
FAR_XLSX = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
FAR_XLS = record(0x0203, struct.pack("<3Hd", 65535, 65535, 0, 1))
FAR_ODS = (
    '<table:table-row table:number-rows-repeated="90000"><table:table-cell '
    'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
    "</table:table-row>"
)
TOO_LARGE = [
    ("a.ods", ods(SMALL, FAR_ODS), "spans over the limit"),
    ("a.xlsx", claiming(xlsx(SMALL), 3 << 30), "unpacks to over its limit of 200 MB"),
    ("a.xlsx", xlsx(SMALL, FAR_XLSX), "spans over the limit of 30,000,000 cells"),
    ("a.xls", xls(SMALL, FAR_XLS), "spans over the limit"),
    ("a.xls", xls(SMALL, record(0x0200, struct.pack("<IIHHH", 0, 1 << 31, 0, 256, 0))), "spans"),
    ("a.xlsx", claiming(xlsx(SMALL), 10), "cannot be read as a workbook: Bad CRC"),
]


@pytest.mark.parametrize(("name", "content", "cause"), TOO_LARGE, ids=range(len(TOO_LARGE)))
def test_a_huge_claim_never_reaches_the_library(tmp_path, monkeypatch, name, content, cause):
    monkeypatch.setattr("subprocess.run", lambda *_, **__: pytest.fail("it was opened"))
    with pytest.raises(WearfuseError, match=cause):
        imported(tmp_path, {name: content})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits its memory")
def test_a_workbook_that_ends_the_librarys_process_is_refused(tmp_path):
    # Cells that do not give their places cannot be measured beforehand.
    far = '<row r="6100">' + "<c><v>1</v></c>" * 16384 + "</row>"
    write(tmp_path, {"a.xlsx": xlsx(SMALL, far)})
    with pytest.raises(WearfuseError, match="it is damaged, or too large for the memory"):
        wearfuse.import_data(tmp_path / "a.xlsx", tmp_path / "study")


def test_a_locked_or_empty_workbook_says_so(tmp_path):
    with pytest.raises(WearfuseError, match="has no cells"):
        imported(tmp_path, {"a.xlsx": xlsx({"a": []})})
    # Its first format record becomes the one that announces a password.
    locked = xls(SMALL).replace(b"\xe0\x00\x14\x00\x00\x00", b"\x2f\x00\x14\x00\x01\x00", 1)
    with pytest.raises(WearfuseError, match="it has a password"):
        imported(tmp_path, {"a.xls": locked})
