"""Which recordings are simulated, and which labels a model's, survives export."""

import dataclasses

import numpy as np
import pyarrow.parquet
import pytest

import wearfuse
from support.tables import toy_recording
from wearfuse.jobs.read import read
from wearfuse.study.load import load, load_in_pieces
from wearfuse.tables.grid import even_stretches
from wearfuse.tables.marks import Origins, marks_of, say_origins
from wearfuse.tables.recording import Label, ModelLabel
from wearfuse.tables.table_writer import write_table

LABELS = [Label(0, 2, "lying"), ModelLabel(2, 5, "lying"), Label(6, 8, "walking")]


def kinds(labels):
    return [(type(label), round(label[0], 6), round(label[1], 6), label[2]) for label in labels]


@pytest.fixture
def marked(tmp_path):
    ann = toy_recording("ann", "lying", 10, 10).labelled(LABELS)
    bo = dataclasses.replace(toy_recording("bo", "lying", 10, 10), notes={"simulated": True})
    write_table(tmp_path / "marked.parquet", ann.sensors, [ann, bo], marks_of([ann, bo]))
    return tmp_path / "marked.parquet"


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_both_marks_come_back_from_an_export(marked, suffix):
    path = wearfuse.export(marked, marked.with_name(f"out{suffix}")).path
    for ann, bo in (load(path), [piece for _, piece in load_in_pieces(path)]):
        assert (ann.is_simulated, bo.is_simulated, bo.has_model_labels) == (False, True, False)
        assert kinds(ann.label_spans()) == kinds(LABELS)


def test_read_gives_what_export_writes(marked):
    table = read(marked)
    assert table.column_names[-2:] == ["from_model", "simulated"]
    assert table["from_model"].to_pylist() == [0] * 20 + [1] * 30 + [0] * 150
    path = wearfuse.export(marked, marked.with_name("out.parquet")).path
    assert table.equals(pyarrow.parquet.read_table(path))


def test_a_mark_that_nothing_has_gets_no_column(tmp_path):
    ann = toy_recording("ann", "lying", 10, 10).labelled([*LABELS, Label(2, 5, "sitting")])
    write_table(tmp_path / "t.csv", ann.sensors, [ann], marks_of([ann]))
    assert not {"simulated", "from_model"} & set(read(tmp_path / "t.csv").column_names)


def test_model_labels_keep_their_times_through_gaps_and_resampling():
    whole = toy_recording("ann", "lying", 10, 10).labelled(LABELS)
    (even,) = even_stretches(whole.rows(np.delete(np.arange(100), [5, 6, 7])), 5)
    assert even.time_s[even.from_model][[0, -1]] == pytest.approx([2.1, 4.9])


def test_a_mark_that_is_not_1_or_0_gets_a_warning(marked, caplog):
    path = marked.with_name("out.csv")
    wearfuse.export(marked, path)
    path.write_text(path.read_text().replace(",1\n", ",maybe\n"))
    assert not any(recording.is_simulated for recording in load(path))
    assert "'maybe' in the column simulated is taken as 0" in caplog.text


def test_scores_are_called_simulated_only_when_every_recording_is(marked):
    def said(*recordings):
        return " ".join(say_origins(Origins.of(recordings, False, ()).simulated, None))

    ann, bo = load(marked)
    assert said(ann) == ""
    assert said(bo).startswith("These recordings are simulated")
    assert said(ann, bo).startswith("1 of 2 recordings is simulated (bo: bo-lying)")
