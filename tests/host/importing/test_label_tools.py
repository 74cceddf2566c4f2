"""Each annotation tool's files give the labels that were made in it."""

import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import label_files as tools
from support.label_files import CLAP, CLAP_LABEL, SPANS, eaf, labelled, table
from support.tables import toy_recording
from support.workbooks import xlsx
from wearfuse import WearfuseError
from wearfuse.importing.labels.label_file import LabelChoices, LabelFile
from wearfuse.importing.labels.readers import read_annotations
from wearfuse.importing.options import Account, Found
from wearfuse.study.labels import as_json, parse_labels
from wearfuse.tables.sheet import Spelling

WRITERS = {
    "typed.csv": lambda spans: table([("start", "end", "activity"), *spans], ","),
    "audacity.txt": tools.audacity,
    "elan.eaf": lambda spans: eaf({"default": spans}),
    "elan.txt": lambda spans: table(["t", "", *tools.elan_times(a, b), x] for a, b, x in spans),
    "elan.csv": lambda spans: table((["t", *tools.elan_times(a, b), x] for a, b, x in spans), ","),
    "aggregated.csv": lambda spans: table(tools.boris_aggregated(spans), ","),
    "aggregated.tsv": lambda spans: table(tools.boris_aggregated(spans)),
    "tabular.tsv": lambda spans: table(tools.boris_tabular(spans)),
    "old.csv": lambda spans: table(tools.boris_tabular(spans, is_old=True), ","),
    "studio.json": lambda spans: tools.label_studio({"rec.csv": tools.regions(spans)}),
    "min.json": lambda spans: tools.label_studio({"a.wav": tools.regions(spans, "labels")}, "min"),
    "studio.csv": lambda spans: tools.label_studio({"rec.csv": tools.regions(spans)}, "csv"),
}


def read(folder, content, name="labels.txt"):
    (folder / name).write_bytes(content.encode())
    rows = read_annotations(folder / name, Spelling(), has_rate=False).rows
    return sorted((round(row.start, 3), round(row.end, 3), row.activity) for row in rows)


@pytest.mark.parametrize("name", WRITERS)
def test_spans_and_a_point_come_from_each_tool(tmp_path, name):
    labels, notes = labelled(tmp_path, WRITERS[name]([SPANS[0], CLAP, SPANS[1]]), name)
    assert labels == [SPANS[0], CLAP_LABEL, SPANS[1]]
    assert '1 point event ("clap")' in notes


@given(
    times_ms=st.lists(st.integers(0, 59_999), min_size=2, max_size=12, unique=True),
    names=st.lists(st.sampled_from(["walk", "s", "3", "a, b", "<é&>", '5" up', "жим"]), min_size=1),
)
@settings(max_examples=25)
def test_spans_survive_each_format(tmp_path_factory, times_ms, names):
    folder, times = tmp_path_factory.mktemp("t"), sorted(time / 1000 for time in times_ms)
    spans = list(zip(times[::2], times[1::2], itertools.cycle(names), strict=False))
    for name, writer in WRITERS.items():
        assert read(folder, writer(spans), name) == spans, name


TOY = toy_recording("ann", "lying")
ODD = [b"", b"\t", b",", b'"', b"\n", b"-", b"nan", b"1e999", b"9" * 30, b"null", b"[]", b"\xff"]
ODD += [b"\0", b"\\ud800", b":", b"true", b"\xc2\xb2", b"STOP", b"ts1"]


@given(
    name=st.sampled_from(sorted(WRITERS)),
    edits=st.lists(st.tuples(st.floats(0, 1), st.sampled_from(ODD), st.integers(0, 6)), max_size=3),
    choices=st.sampled_from([{}, {}, {"rate_hz": 25}, {"tiers": ["t"]}, {"offset_s": -9}]),
)
@settings(max_examples=300)
def test_a_damaged_file_is_read_or_clearly_refused(tmp_path_factory, name, edits, choices):
    path, content = tmp_path_factory.getbasetemp() / name, bytearray(WRITERS[name](SPANS).encode())
    for share, new, length in edits:
        at = int(share * len(content))
        content[at : at + length] = new
    path.write_bytes(content)
    found = Found(TOY, [], Account(["rec.csv"]))
    try:
        label_file = LabelFile(path, Spelling(), LabelChoices(**choices))
        labels = label_file.labels_for(found, is_only=True)
        label_file.unused()
    except WearfuseError as error:
        said = str(error)
    else:
        assert labels
        assert parse_labels([as_json(label) for label in labels], name)
        said = " ".join(found.account.notes)
    assert said.isprintable()


def test_elan_text_is_read_with_any_mix_of_columns(tmp_path):
    mixes = [m for size in (1, 2, 3, 4) for m in itertools.combinations(tools.ELAN_FORMATS, size)]
    spans = [(1, 6, "walking"), (10, 15.4, "2")]
    for formats, columns in itertools.product(mixes, [(0, 1, 2), (0, 1), (0, 2)]):
        if formats == ("PAL",):
            spans = [(1, 6, "walking"), (10, 15, "2")]
        times = [(tools.elan_times(a, b, formats, columns), text) for a, b, text in spans]
        for names, files in itertools.product([["t"], ["t", ""], ["t", "1"]], [[], ["a.eaf"]]):
            rows = [[*names, *cells, text, *files] for cells, text in times]
            assert read(tmp_path, table(rows)) == spans, rows
        rows = [[*tools.elan_header(formats, columns), "t"], *([*c, text] for c, text in times)]
        assert read(tmp_path, table(rows)) == spans, rows


def test_elan_text_may_have_a_column_for_each_tier_in_any_language(tmp_path):
    header = tools.elan_header(["msec"], (0, 1), ["Temps de départ", "temps de fin"])
    rows = [['"#file:///v.mp4 -- offset: 0"'], [*header, "pose", "hand", "File", "File Path"]]
    rows += [
        [1000, 6000, "walking", "", "a.eaf", "/a.eaf"],
        [2000, 3000, "", "wave [a7]", "a.eaf", ""],
    ]
    assert labelled(tmp_path, table(rows))[0] == [(1, 6, "walking")]
    assert labelled(tmp_path, table(rows), tier="hand")[0] == [(2, 3, "wave")]


def test_elan_text_survives_a_spreadsheet(tmp_path):
    header = [*tools.elan_header(["hh:mm:ss.ms", "ss.msec"], (0, 1)), "pose"]
    rows = [header, ["00:01.2", "1,234", "00:06.0", "6", "walking"]]
    assert read(tmp_path, table(rows, ";")) == [(1.234, 6, "walking")]
    assert read(tmp_path, "pose\t\t00:01.2\t01:06.0\twalking\n") == [(1.2, 66, "walking")]


def test_elan_text_of_several_files_goes_by_their_names(tmp_path):
    rows = [['"#other.eaf"'], ["t", "", "2.0", "3.0", "running"], ['"#rec.eaf"']]
    rows += [["t", "", "1.0", "6.0", '"walking'], ["t", "", "7.0", "8.0", "sitting"]]
    assert labelled(tmp_path, table(rows))[0] == [(1, 6, '"walking'), (7, 8, "sitting")]


def test_elans_times_are_never_times_of_day(tmp_path):
    files = {"rec.csv": tools.recording(start_s=3)}
    assert labelled(tmp_path, WRITERS["elan.txt"](SPANS), files=files)[0] == SPANS


def test_slots_without_a_time_divide_their_parent_evenly(tmp_path):
    slots = '<TIME_SLOT TIME_SLOT_ID="ts8"/><TIME_SLOT TIME_SLOT_ID="ts9"/>'
    parts = [("b1", 1, 8, "rise"), ("b2", 8, 9, "step"), ("b3", 9, 2, "sit"), ("b4", 77, 2, "lost")]
    tier = f'<TIER TIER_ID="p" PARENT_REF="t">{"".join(tools.aligned(*p) for p in parts)}</TIER>'
    labels, notes = labelled(tmp_path, eaf({"t": [(1, 7, "")]}, "", slots, tier), "a.eaf")
    assert labels == [(1, 3, "rise"), (3, 5, "step"), (5, 7, "sit")]
    assert "1 annotation with no time" in notes


def test_referring_annotations_share_their_parents_time(tmp_path):
    def referring(name, parent, text, more=""):
        return (
            f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="{name}" ANNOTATION_REF="{parent}" {more}>'
            f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
        )

    halves = referring("r2", "a1", "down", 'PREVIOUS_ANNOTATION="r1"') + referring("r1", "a1", "up")
    deeper = referring("r3", "r2", "slow") + referring("r4", "r4", "circular")
    tiers = f'<TIER TIER_ID="pace">{deeper}</TIER><TIER TIER_ID="phase">{halves}</TIER>'
    content = eaf({"activity": [(2, 6, "stairs")]}, more_tiers=tiers)
    assert labelled(tmp_path, content)[0] == [(2, 6, "stairs")]
    assert labelled(tmp_path, content, tier="phase")[0] == [(2, 4, "up"), (4, 6, "down")]
    assert labelled(tmp_path, content, tier="pace")[0] == [(4, 6, "slow")]


def test_a_videos_origin_is_told_and_the_data_files_is_added(tmp_path):
    video = '<MEDIA_DESCRIPTOR MEDIA_URL="file:///v.mp4" TIME_ORIGIN="2500"/>'
    labels, notes = labelled(tmp_path, eaf({"t": SPANS[:1]}, video))
    assert labels == SPANS[:1]
    assert "--label-offset 2.5" in notes
    data = '<LINKED_FILE_DESCRIPTOR LINK_URL="file:///C:/x/rec.csv" TIME_ORIGIN="3000"/>'
    labels, notes = labelled(tmp_path, eaf({"t": SPANS[:1]}, video + data))
    assert labels == [(4, 9, "walking")]
    assert "3 s into rec.csv" in notes


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.eaf", '<!DOCTYPE a [<!ENTITY b "c">]><ANNOTATION_DOCUMENT>&b;', "DOCTYPE"),
        ("a.eaf", "<a>" * 100_000, "levels of nesting"),
        ("a.eaf", '<?xml version="1.0" encoding="none"?><a/>', "damaged"),
        ("a.xml", '<?xml version="1.0"?><a/>', "not ELAN's"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", "[]", "Nothing in it has a start"),
        ("a.boris", '{"behaviors_conf": {}}', "export its aggregated events"),
        ("a.txt", "", "is empty"),
        ("a.txt", "\t" * 3000 + "1", "2000 columns"),
        ("a.txt", " " * (17 << 20), "at most 16 MB"),
    ],
    ids=range(10),
)
def test_a_file_past_a_limit_or_of_another_kind_is_refused(tmp_path, name, content, cause):
    with pytest.raises(WearfuseError, match=cause):
        labelled(tmp_path, content, name)


def test_audacity_may_have_commas_frequencies_and_labels_without_text(tmp_path):
    content = "1,000000\t6,000000\twalking\r\n\\\t100,5\t900,5\r\n7,000000\t8,000000\r\n"
    labels, notes = labelled(tmp_path, content + "10,000000\t15,500000\tsitting\r\n")
    assert labels == SPANS
    assert "skipped 1 annotation with no text" in notes


def test_audacitys_tracks_are_told_apart(tmp_path):
    content = tools.audacity([*SPANS, (2, 4, "talking"), (1, 1, "clap")])
    labels, notes = labelled(tmp_path, content)
    assert labels == [(0.5, 1.5, "clap"), *SPANS]
    assert 'Left out "track 2"' in notes
    assert labelled(tmp_path, content, tier="track 2")[0] == [(2, 4, "talking")]


def test_whole_numbers_are_seconds_or_milliseconds(tmp_path):
    assert labelled(tmp_path, "1\t6\twalking\n")[0] == SPANS[:1]
    assert labelled(tmp_path, "1000\t6000\twalking\n")[0] == SPANS[:1]
    assert labelled(tmp_path, "5\t15\tblink\n", label_rate=1000)[0] == [(0.005, 0.015, "blink")]
    assert labelled(tmp_path, "1\t600\twalking\n", label_rate=1)[0] == [(1, 600, "walking")]


def test_boris_states_are_paired_across_each_other(tmp_path):
    spans = [(1, 6, "walking"), (2, 9, "talking"), (12, None, "sitting"), (None, 13, "lying")]
    labels, notes = labelled(tmp_path, table(tools.boris_tabular(spans), ";"))
    assert labels == spans[:2]
    assert "skipped 2 annotations with a START or a STOP but not both" in notes
    assert '"walking", "talking" overlap for 4.0 s' in notes


def test_a_workbook_of_boris_has_a_sheet_for_each_observation(tmp_path):
    sheets = {"a": tools.boris_tabular([(2, 3, "running")], True, "other")}
    sheets["b"] = tools.boris_tabular(SPANS, True, "rec")
    assert labelled(tmp_path, xlsx(sheets), "a.xlsx")[0] == SPANS


@pytest.mark.parametrize(
    ("column", "cells", "start", "end"),
    [
        ("time (s)", "t + 100", 101, 106),
        ("time (ms)", "round(t * 1000) + 5000", 6000, 11000),
        ("time (ms)", "round(unix * 1000)", 1710410401000, 1710410406000),
        ("time", "clock.isoformat()", "2024-03-14 10:00:01.000", "2024-03-14 10:00:06.000"),
        ("time", "clock.isoformat()", "10:00:01", "10:00:06"),
        ("time", "clock.isoformat()", 1710410401000.0, 1710410406000.0),
        ("time (s)", "t", 10, 60),
    ],
)
def test_label_studio_counts_as_the_time_column_does_or_in_rows(
    tmp_path, column, cells, start, end
):
    content = tools.label_studio({"rec.csv": tools.regions([(start, end, "walking")])})
    files = {"rec.csv": tools.recording(column, cells)}
    assert labelled(tmp_path, content, files=files)[0] == SPANS[:1]


@pytest.mark.parametrize("form", ["json", "min", "csv"])
def test_label_studios_tasks_go_to_the_files_that_they_name(tmp_path, form):
    tasks = {"b%202.csv": tools.regions(SPANS[1:]), "a.csv": tools.regions(SPANS[:1])}
    files = {"a.csv": tools.PLAIN, "b 2.csv": tools.recording(cells="t - 1", start_s=1)}
    assert labelled(tmp_path, tools.label_studio(tasks, form), files=files)[0] == [
        SPANS[:1],
        SPANS[1:],
    ]


def test_label_studios_cancelled_and_second_annotations_are_left_out(tmp_path):
    remark = {"start": 1, "end": 6, "text": ["fast"]}
    annotations = [
        tools.annotation(tools.regions([(0, 20, "wrong")]), was_cancelled=True),
        tools.annotation(tools.regions([(1, 7, "running")])),
        tools.annotation([*tools.regions(SPANS), remark], ground_truth=True),
    ]
    content = json.dumps({"id": 4, "data": {"ts": {"t": [0, 1]}}, "annotations": annotations})
    labels, notes = labelled(tmp_path, content)
    assert labels == SPANS
    assert "1 annotation that the annotator cancelled" in notes
    assert labelled(tmp_path, content, tier="label 2")[0] == [(1, 7, "running")]


def test_label_studios_video_regions_are_frames_or_boxes(tmp_path):
    frames = {"ranges": [{"start": 26, "end": 150}], "timelinelabels": ["walking"]}
    content = tools.label_studio({"v.mp4": [frames]})
    with pytest.raises(WearfuseError, match="--label-rate 24"):
        labelled(tmp_path, content)
    assert labelled(tmp_path, content, label_rate=25)[0] == SPANS[:1]
    keyframes = [{"time": t, "enabled": t != 6} for t in (1, 3, 6, 10)]
    box = {"sequence": keyframes, "duration": 12, "labels": ["walking"]}
    labels, _ = labelled(tmp_path, tools.label_studio({"v.mp4": [box]}))
    assert labels == [(1, 6, "walking"), (10, 12, "walking")]


def test_a_cell_of_label_studios_table_may_be_long(tmp_path):
    spans = [(n, n + 1, "walking") for n in range(3000)]
    assert read(tmp_path, WRITERS["studio.csv"](spans)) == spans
