"""Which labels a recording gets, what is said of the rest, and that each piece of advice works."""

import re

import pytest

import wearfuse
from support import label_files as tools
from support.exports import write
from support.label_files import DATED, PLAIN, SPANS, eaf, labelled, table
from support.workbooks import xlsx
from wearfuse import WearfuseError
from wearfuse.cli.main import main
from wearfuse.study.folders import recording_folders
from wearfuse.study.labels import read_labels
from wearfuse.study.load import load

RUNNING = [(2, 3, "running")]
TWO_FILES = {"a.csv": PLAIN, "rec.csv": tools.recording(start_s=1)}


def refusal(*arguments, **options):
    with pytest.raises(WearfuseError) as error:
        labelled(*arguments, **options)
    return str(error.value)


def two_borises(key, first, second):
    rows = tools.boris_aggregated(RUNNING, **{key: first})
    return table(rows + tools.boris_aggregated(SPANS, **{key: second})[1:])


def test_a_point_lies_over_a_span_that_is_listed_after_it(tmp_path):
    labelled(tmp_path, "start,end,activity\n3,3,clap\n1,6,walking\n")
    spans = load(tmp_path / "study0")[0].label_spans()
    assert spans == [(1, 2.5, "walking"), (2.5, 3.5, "clap"), (3.5, 6, "walking")]


def test_the_tier_of_activities_is_taken_with_those_that_stay_clear_of_it(tmp_path):
    tiers = {"trial": [(0, 19, "1")], "Activity": SPANS, "falls": [(7, 8, "fall")]}
    content = eaf(tiers | {"comments": [(17, 18, "dark")]})
    labels, notes = labelled(tmp_path, content)
    assert labels == [SPANS[0], (7, 8, "fall"), SPANS[1]]
    assert 'took the tiers "Activity", "falls". Left out "trial", "comments"' in notes
    labelled(tmp_path, content, tier=["activity", "trial"])
    assert load(tmp_path / "study1")[0].label_spans() == [(0, 19, "1")]
    assert 'one of "trial", "Activity"' in refusal(tmp_path, content, tier="pose")


def test_boris_keeps_every_behaviour_unless_some_are_chosen(tmp_path):
    spans = [(2, 3, "talking", "voice"), (1, 6, "walking", "body")]
    content = table(tools.boris_aggregated(spans))
    labelled(tmp_path, content)
    assert [span[2] for span in load(tmp_path / "study0")[0].label_spans()][1] == "talking"
    assert labelled(tmp_path, content, tier="body")[0] == [(1, 6, "walking")]
    assert labelled(tmp_path, content, tier="talking")[0] == [(2, 3, "talking")]


def test_a_tier_without_text_can_give_its_own_name(tmp_path):
    content = eaf({"default": [], "walking": [(1, 6, "")]})
    message = refusal(tmp_path, content)
    assert 'give --tier "walking"' in message
    assert 'These tiers are empty: "default"' in message
    assert labelled(tmp_path, content, tier="walking")[0] == SPANS[:1]


def test_only_unpaired_rows_are_the_reason(tmp_path):
    content = table(tools.boris_tabular([(1, None, "walking")]))
    assert "1 annotation with a START or a STOP but not both" in refusal(tmp_path, content)
    assert labelled(tmp_path, content + "obs1\t\twalking\tSTOP\t6.000\n")[0] == SPANS[:1]


def test_subjects_go_by_name_or_are_chosen(tmp_path):
    assert labelled(tmp_path, two_borises("subject", "bob", "Ann"))[0] == SPANS
    content = two_borises("subject", "mother", "child")
    message = refusal(tmp_path, content)
    assert 'Its subjects are "mother", "child", and the recording is of ann' in message
    assert "--labels-of" in message
    assert labelled(tmp_path, content, labels_of="child")[0] == SPANS
    assert 'one of "obs1", "mother", "child"' in refusal(tmp_path, content, labels_of="dog")
    assert labelled(tmp_path, eaf({"a@bob": RUNNING, "b@ann": SPANS}))[0] == SPANS


def test_a_tools_one_subject_is_ours_but_a_typed_one_is_taken_literally(tmp_path):
    labels, notes = labelled(tmp_path, table(tools.boris_aggregated(SPANS, "child")))
    assert labels == SPANS
    assert '"child", is taken to be ann' in notes
    typed = "start,end,activity,subject\n1,6,walking,bob\n"
    assert 'Its subjects are "bob"' in refusal(tmp_path, typed)
    assert labelled(tmp_path, typed, labels_of="bob")[0] == SPANS[:1]


def test_observations_go_by_name_or_are_chosen(tmp_path):
    content = two_borises("observation", "a", "rec")
    assert labelled(tmp_path, content, files=TWO_FILES)[0] == [RUNNING, SPANS]
    content = two_borises("observation", "monday", "tuesday")
    assert 'of "monday", "tuesday", and the recording is rec' in refusal(tmp_path, content)
    assert labelled(tmp_path, content, labels_of="tuesday")[0] == SPANS
    assert "without --labels" in refusal(tmp_path, content, files=TWO_FILES, labels_of="tuesday")


def test_two_observations_of_one_video_are_never_mixed(tmp_path):
    content, files = two_borises("observation", "kim", "lee"), {"video.csv": PLAIN}
    assert 'Each of "kim", "lee" could be video' in refusal(tmp_path, content, files=files)
    assert labelled(tmp_path, content, files=files, labels_of="lee")[0] == SPANS


def test_among_several_recordings_a_tools_file_goes_to_its_namesake(tmp_path):
    content = tools.audacity(SPANS)
    assert labelled(tmp_path, content, "rec.txt", TWO_FILES)[0] == [[], SPANS]
    assert "Import without --labels" in refusal(tmp_path, content, "track.txt", TWO_FILES)
    study = tmp_path / "advised"
    wearfuse.import_data([tmp_path / name for name in TWO_FILES], study)
    first, second = recording_folders(study)
    wearfuse.import_data(second.path, study, labels=tmp_path / "track.txt")
    assert [read_labels(first.labels), read_labels(second.labels)] == [[], SPANS]


def test_an_observation_goes_to_the_subject_that_it_names(tmp_path):
    rows = tools.boris_aggregated(RUNNING, "bob", "monday")
    rows += tools.boris_aggregated(SPANS, "ann", "tuesday")[1:]
    assert labelled(tmp_path, table(rows))[0] == SPANS


def test_a_typed_table_for_several_recordings_needs_their_names(tmp_path):
    typed = "start,end,activity\n1,6,walking\n"
    assert "Add a recording column" in refusal(tmp_path, typed, files=TWO_FILES)
    typed = "start,end,activity,recording\n1,6,walking,rec\n"
    assert labelled(tmp_path, typed, files=TWO_FILES)[0] == [[], SPANS[:1]]


@pytest.mark.parametrize(
    ("times", "data", "cause"),
    [
        ("101,106", PLAIN, "labels run from 101 to 106 s, and rec runs from 0 to 19.9 s"),
        ("2024-03-14 11:00:00,2024-03-14 11:00:05", DATED, "starting at 2024-03-14 10:00:00"),
        ("2024-03-14 11:00:00,2024-03-14 11:00:05", PLAIN, "has no date"),
    ],
    ids=range(3),
)
def test_labels_that_miss_the_recording_come_with_an_offset_that_works(
    tmp_path, times, data, cause
):
    content, files = f"start,end,activity\n{times},walking\n", {"rec.csv": data}
    message = refusal(tmp_path, content, files=files)
    assert cause in message
    offset_s = float(re.search(r"--label-offset (\S+)", message)[1])
    assert labelled(tmp_path, content, files=files, label_offset=offset_s)[0] == [(0, 5, "walking")]


def test_labels_in_frames_come_with_the_advice_to_give_their_rate(tmp_path):
    content = "start,end,activity\n25,150,walking\n"
    assert "--label-rate" in refusal(tmp_path, content)
    assert labelled(tmp_path, content, label_rate=25)[0] == SPANS[:1]


def test_a_negative_offset_is_a_video_that_began_first(tmp_path, capsys):
    write(tmp_path, {"rec.csv": PLAIN, "a.txt": tools.audacity([(0, 1, "setup"), *SPANS])})
    paths = [tmp_path / "rec.csv", "--into", tmp_path / "s", "--labels", tmp_path / "a.txt"]
    main(["import", *map(str, paths), "--label-offset", "-2.5"])
    assert load(tmp_path / "s")[0].label_spans() == [(0, 3.5, "walking"), (7.5, 13, "sitting")]
    said = capsys.readouterr().out
    assert "cut 1 label at an end of rec" in said
    assert "1 labels fall within no recording" in said


@pytest.mark.parametrize(
    "content",
    [
        "onset\tduration\ttrial_type\n1\t5\twalking\n",
        "Behaviour,Start,Stop\nwalking,1,6\n",
        "start,end,activity,time,status\n1,6,walking,5,done\n",
        "1710410401\t1710410406\twalking\n",
        "start,end,activity\n2024-03-14 11:00:01,2024-03-14 11:00:06,walking\n",
        "start,end,activity\n11:00:01,11:00:06,walking\n",
        xlsx({"a": [["start", "end", "activity"], [1, 6, "walking"]]}),
        "event,start,end,activity\n7,1,6,walking\n",
        "start,end,activity\n2024-03-14T10:00:01Z,2024-03-14T10:00:06Z,walking\n",
    ],
    ids=range(9),
)
def test_a_typed_table_has_other_names_and_keeps_the_recordings_zone(tmp_path, content):
    files = {"rec.csv": DATED.replace("T10:", "T11:").replace("+00:00", "+01:00")}
    name = "a.xlsx" if isinstance(content, bytes) else "a.csv"
    assert labelled(tmp_path, content, name, files)[0] == SPANS[:1]


@pytest.mark.parametrize("options", [{"label_offset": float("nan")}, {"label_rate": 0}])
def test_an_offset_and_a_rate_are_checked(tmp_path, options):
    assert "such as" in refusal(tmp_path, tools.audacity(SPANS), **options)


def test_a_kits_own_recording_takes_labels_once(tmp_path):
    study, labels = tmp_path / "study", write(tmp_path, {"a.txt": "1.0\t2.0\twalking\n"}) / "a.txt"
    wearfuse.record("sim://?nodes=1&speed=max", study, "ann", seconds=3)
    (folder,) = recording_folders(study)
    folder.labels.unlink(missing_ok=True)
    with pytest.raises(WearfuseError, match="Import it without --labels"):
        wearfuse.import_data(folder.path, tmp_path / "other", labels=labels)
    (told,) = wearfuse.import_data(folder.path, study, labels=labels, label_offset=0.5).recordings
    assert (told.is_new, told.activities) == (False, ["walking"])
    assert read_labels(folder.labels) == [(1.5, 2.5, "walking")]
    with pytest.raises(WearfuseError, match=r"Delete .*labels\.json"):
        wearfuse.import_data(folder.path, study, labels=labels)
    folder.labels.unlink()
    wearfuse.import_data(folder.path, study, labels=labels)
    assert read_labels(folder.labels) == [(1, 2, "walking")]
    assert recording_folders(study) == [folder]
