import dataclasses

import numpy as np
import pyarrow.parquet as pq
import pytest

import wearfuse
from support.edited_study import RATE_HZ, SENSORS, store, waves, without_rows
from wearfuse.errors import WearfuseError
from wearfuse.study.folders import folder_named
from wearfuse.web.editor import row_cache
from wearfuse.web.editor.sample_blocks import MemoryBlocks, ParquetBlocks
from wearfuse.web.editor.signal_pictures import SignalPictures
from wearfuse.web.editor.signals import EditorSignals
from wearfuse.web.editor.view import EditorView


@pytest.fixture(scope="module")
def hour(tmp_path_factory):
    """Noise, with the waist lost from 600 to 700 s, and no rows from 2,000 to 2,500 s."""
    recording = waves(3600)
    recording.values[:] = np.random.default_rng(0).normal(size=recording.values.shape)
    recording.values[600 * RATE_HZ : 700 * RATE_HZ, :6] = np.nan
    recording.values[1234 * RATE_HZ, 0] = 99
    recording = without_rows(recording, slice(2000 * RATE_HZ, 2500 * RATE_HZ))
    folder = store(tmp_path_factory.mktemp("study"), recording=recording, group_rows=7001)
    return recording, folder


@pytest.fixture
def reads(monkeypatch):
    asked, read = [], pq.ParquetFile.read_row_group

    def spy(file, group, columns, **options):
        asked.extend((group, column.split()[0]) for column in columns)
        return read(file, group, columns, **options)

    monkeypatch.setattr(pq.ParquetFile, "read_row_group", spy)
    return asked


def pictures_of(folder):
    return SignalPictures(ParquetBlocks(folder.samples), RATE_HZ)


def extremes(recording, start_s, end_s):
    values = recording.values[slice(*np.searchsorted(recording.time_s, [start_s, end_s])), :3]
    values = np.vstack([values, np.full(3, np.nan)])
    return np.array([np.fmin.reduce(values), np.fmax.reduce(values)])


@pytest.mark.parametrize("from_memory", [False, True])
def test_each_column_holds_the_least_and_the_most_of_its_samples(hour, from_memory):
    recording, folder = hour
    blocks = MemoryBlocks(recording) if from_memory else ParquetBlocks(folder.samples)
    pictures, random = SignalPictures(blocks, RATE_HZ), np.random.default_rng(1)
    for start_s in [550, 1900, *random.uniform(0, 3500, 6)]:
        picture = pictures.picture(SENSORS[:1], start_s, start_s + 201.3, 97, 0)
        half_s = picture.column_s / 2
        expected = [extremes(recording, at - half_s, at + half_s) for at in picture.time_s]
        np.testing.assert_array_equal(picture.lanes[0], np.stack(expected, -1))


def test_a_wide_view_is_rough_at_once_and_exact_after_asking_again(hour, reads):
    recording, folder = hour
    pictures = pictures_of(folder)
    rough = pictures.picture(SENSORS[:1], 0, 3584, 280, 0)
    assert rough.is_rough
    assert {group for group, _ in reads} == {0}
    sharp = pictures.picture(SENSORS[:1], 0, 3584, 280, 60)
    assert not sharp.is_rough
    # A column of 12.8 s is ten of the summary's buckets, whose edges may fall a sample either way.
    for at, column in zip(sharp.time_s, np.moveaxis(sharp.lanes[0], -1, 0), strict=True):
        inner, outer = (extremes(recording, at - half, at + half) for half in (6.39, 6.41))
        assert np.isnan(column).all() == np.isnan(inner).all()
        assert not ((column[1] < inner[1]) | (column[1] > outer[1])).any()
        assert not ((column[0] > inner[0]) | (column[0] < outer[0])).any()
    has_samples = ~np.isnan(sharp.lanes[0][1])
    assert (rough.lanes[0][1] >= sharp.lanes[0][1])[has_samples].all()
    assert sharp.time_s[sharp.lanes[0][1, 0] == 99] == pytest.approx([1234], abs=6.4)


def test_a_close_view_reads_only_its_own_group_and_columns_and_only_once(hour, reads):
    recording, folder = hour
    pictures = pictures_of(folder)
    for _ in range(2):
        picture = pictures.picture(SENSORS[3:], 300, 302, 500, 0)
    assert reads == [(2, name) for name in ("time", *SENSORS[3].channels)]
    rows = np.isin(recording.time_s, picture.time_s)
    assert rows.sum() >= 2 * RATE_HZ
    np.testing.assert_array_equal(picture.lanes[0], recording.values[rows, 9:].T)


def test_the_cache_forgets_the_oldest_once_it_is_full(hour, reads, monkeypatch):
    monkeypatch.setattr(row_cache, "_MOST_BYTES", 300_000)
    pictures = pictures_of(hour[1])
    for start_s in (10, 150, 10, 300, 10, 150):
        pictures.picture(SENSORS[:1], start_s, start_s + 1, 500, 0)
    assert [group for group, name in reads if name == "time"] == [0, 1, 2, 1]


def test_rows_beyond_those_kept_of_a_block_are_read_anew(hour, reads, monkeypatch):
    monkeypatch.setattr(row_cache, "_MARGIN_ROWS", 100)
    recording, pictures = hour[0], pictures_of(hour[1])
    for start_s in (10, 11, 50, 49, 10):
        picture = pictures.picture(SENSORS[:1], start_s, start_s + 1, 500, 0)
        rows = np.isin(recording.time_s, picture.time_s)
        np.testing.assert_array_equal(picture.lanes[0], recording.values[rows, :3].T)
    assert reads.count((0, "waist_acc_x")) == 3


def test_rows_that_the_table_skips_break_the_line(tmp_path):
    folder = store(tmp_path, recording=without_rows(waves(), slice(100, 150)))
    picture = pictures_of(folder).picture(SENSORS[:1], 1, 4, 500, 0)
    assert picture.time_s[np.isnan(picture.lanes[0][0])] == pytest.approx([2])


def test_the_released_route_gives_each_positions_envelope(tmp_path):
    store(tmp_path)
    signals = EditorSignals(tmp_path)
    waist, wrist = signals.envelopes("ann-001", "gyro", 0, 0.1)
    # Samples at 0, 0.02 and 0.04 s, then at 0.06 and 0.08 s.
    assert (waist["position"], wrist["position"]) == ("waist", "wrist")
    assert (waist["low"][0], waist["high"][0], wrist["low"][2]) == (
        [3, 3.37],
        [3.25, 3.48],
        [11, 11.37],
    )
    assert signals.envelopes("ann-001", "mag", 0, 0.1)[0]["low"] == [[None, None]] * 3


def test_a_table_that_is_replaced_is_read_anew_even_without_statistics(tmp_path):
    folder, signals = store(tmp_path), EditorSignals(tmp_path)
    assert signals.sensors("ann-001")[0]["position"] == "waist"
    table = pq.read_table(folder.samples)
    table = table.rename_columns([name.replace("waist", "hip") for name in table.column_names])
    pq.write_table(table, folder.samples, write_statistics=False)
    assert signals.envelopes("ann-001", "acc", 0, 0.1)[0]["position"] == "hip"


@pytest.mark.parametrize("fault", ["missing", "footer", "page"])
def test_a_recording_whose_table_is_damaged_opens_from_its_journal(tmp_path, fault):
    wearfuse.record("sim://?nodes=1&rate=25&speed=max", tmp_path, "ann", seconds=4)
    whole = EditorSignals(tmp_path).envelopes("ann-001", "acc", 0, 4)
    path = tmp_path / "ann-001" / "samples.parquet"
    content, page = path.read_bytes(), pq.read_metadata(path).row_group(0).column(4)
    path.unlink()
    if fault != "missing":
        at = page.data_page_offset if fault == "page" else len(content) - 40
        path.write_bytes(content[:at] + b"\xff" * 40 + content[at + 40 :])
    assert EditorSignals(tmp_path).envelopes("ann-001", "acc", 0, 4) == whole


def test_a_recording_that_was_never_stopped_lasts_as_long_as_its_journal(tmp_path):
    wearfuse.record("sim://?nodes=1&rate=25&speed=max", tmp_path, "ann", seconds=4)
    folder = folder_named(tmp_path, "ann-001")
    folder.samples.unlink()
    folder.write(dataclasses.replace(folder.read(), seconds=None, nodes=[]))
    view = EditorView(tmp_path, EditorSignals(tmp_path).end_s)
    assert view.labels("ann-001")["seconds"] == pytest.approx(4, abs=1)
    assert not folder.samples.exists()


def test_a_damaged_table_with_no_journal_is_named(tmp_path):
    store(tmp_path).samples.write_bytes(b"not a table")
    with pytest.raises(WearfuseError, match="ann-001"):
        EditorSignals(tmp_path).sensors("ann-001")
