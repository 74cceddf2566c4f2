import io
import shutil
import tarfile

import numpy as np
import pytest

import wearfuse
from support.exports import G, imported, write
from support.web import file_server
from wearfuse import WearfuseError
from wearfuse.cli.main import main
from wearfuse.study.load import load


def text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


DSADS = {
    "data/a12/p3/s01.txt": text([range(45)] * 124 + [[0] * 45], ","),
    "data/a12/p3/s03.txt": text([range(45)] * 125, ","),
}


def test_dsads_keeps_its_lost_rows_and_absent_segments_missing(tmp_path):
    _, (recording,) = imported(tmp_path, DSADS)
    assert (recording.subject, recording.activities) == ("p3", ("running_on_treadmill",))
    assert recording.sensors[3] == ("right_arm", "acc")
    assert recording.values[0, 3:10].tolist() == [3, 4, 5, 300, 350, 400, 9]
    assert np.isnan(recording.values[124]).all()
    assert recording.time_s[125] == 10


def test_hapt_counts_its_label_rows_from_one(tmp_path):
    files = {
        "RawData/acc_exp07_user04.txt": text([[1, 0, 0]] * 10),
        "RawData/gyro_exp07_user04.txt": text([[0, 0.5, 0]] * 10),
        "RawData/labels.txt": "6 3 1 1 10\n7 4 5 2 4\n7 4 7 5 6\n",
        "Train/X_train.txt": text([[0.1] * 561]),
    }
    _, (recording,) = imported(tmp_path, files)
    assert recording.values[0].tolist() == pytest.approx([G, 0, 0, 0, 0.5, 0])
    assert recording.activities == ("standing", "stand_to_sit")
    assert recording.labels.tolist() == [-1, 0, 0, 0, 1, 1, -1, -1, -1, -1]


def test_mhealth_leaves_out_the_ecg_and_has_its_field_before_its_rotation(tmp_path):
    rows = [[*range(1, 24), label] for label in (0, 4, 4, 12)]
    result, (recording,) = imported(tmp_path, {"mHealth_subject2.log": text(rows, "\t")})
    ankle = [6, 7, 8, *np.radians([12, 13, 14]), 450, 500, 550]
    arm = [15, 16, 17, *np.radians([21, 22, 23]), 900, 950, 1000]
    assert recording.values[0].tolist() == pytest.approx([1, 2, 3, *ankle, *arm])
    assert "swapped" in result.recordings[0].notes[0]
    assert recording.sensors[-1] == ("right_lower_arm", "mag")
    assert recording.activities == ("walking", "jumping")
    assert recording.labels.tolist() == [-1, 0, 0, 1]


def wisdm():
    rows = [f"33,Jogging,{49105962326000 + 50_000_000 * n},0.0,10.0,-5.0;\n" for n in range(60)]
    rows[10] = rows[10].strip()
    rows[20] = rows[20].replace(";", ",;")
    rows[30:30] = ["33,Jogging,0,0,0,0.0;\n", "11,Walking,1867172313000,4.4,4.4,;\n", "\n"]
    rows += [f"7,Sitting,{1000 + 40_000_000 * n},10.0,0,0;\n" for n in range(100)]
    return "".join(rows)


def test_wisdm_rows_may_run_together_or_have_no_time(tmp_path):
    result, recordings = imported(tmp_path, {"WISDM_ar_v1.1_raw.txt": wisdm()})
    jogging, sitting = sorted(recordings, key=lambda recording: recording.activities)
    assert (jogging.subject, len(jogging.time_s), sitting.rate_hz) == ("user33", 60, 20)
    np.testing.assert_allclose(jogging.values, [[0, G, -G / 2]] * 60, atol=1e-5)
    assert result.recordings[0].skipped == {"has a time of zero": 1, "is cut short or garbled": 1}


def test_a_set_is_downloaded_once_and_credited(tmp_path, monkeypatch, capsys):
    archive = shutil.make_archive(tmp_path / "set", "zip", write(tmp_path / "set", DSADS))
    tarred, raw = io.BytesIO(), write(tmp_path / "w", {"WISDM_ar_v1.1_raw.txt": wisdm()})
    with tarfile.open(fileobj=tarred, mode="w:gz") as tar:
        tar.add(raw, "WISDM_ar_v1.1")
    files = {
        "daily+and+sports+activities.zip": (tmp_path / archive).read_bytes(),
        "WISDM_ar_latest.tar.gz": tarred.getvalue(),
        "mhealth+dataset.zip": b"<html>Sign in to the hotel's network</html>",
    }
    monkeypatch.setenv("WEARFUSE_CACHE", str(tmp_path / "cache"))
    with file_server(files) as (address, asked):
        monkeypatch.setenv("WEARFUSE_MIRROR", address)
        for name in ("dsads", "dsads", "wisdm"):
            assert main(["import", name, "--into", str(tmp_path / "study")]) == 0
        assert len(asked) == 2
        for name, cause in (("mhealth", "fails its check"), ("hapt", "Cannot download")):
            with pytest.raises(WearfuseError, match=cause):
                wearfuse.import_data(name, tmp_path / "study")
    assert capsys.readouterr().out.count("Altun") == 2
    assert (len(load(tmp_path / "study")), len(list((tmp_path / "cache").iterdir()))) == (3, 2)


@pytest.mark.parametrize("name", ["dsads", "hapt"])
def test_the_real_files_match_the_published_tables(shared_data, tmp_path, name):
    wearfuse.import_data(shared_data / "original" / name, tmp_path)
    ours = load(tmp_path)
    subjects = {recording.subject for recording in ours}
    tables = [r for s in subjects for r in load(shared_data / name / f"{s}.parquet")]
    for recording in ours:
        (table,) = (r for r in tables if (r.subject, r.name) == (recording.subject, recording.name))
        rows = np.rint(recording.time_s * recording.rate_hz).astype(int)
        np.testing.assert_allclose(recording.values, table.values[rows], atol=0.051)
        words = [np.array([*r.activities, ""])[r.labels] for r in (recording, table)]
        # The sample of HAPT has only the labels that end within it.
        assert (words[0] == words[1][rows])[:3374].all()
