"""Scores leave out a model's labels, say what is simulated, and lead back to their mistakes."""

import dataclasses
import json
import shlex
from urllib.parse import parse_qs

import numpy as np
import pytest

import wearfuse
from support.browser import CHROMIUM, PHONE, chromium
from support.tables import toy_recording
from wearfuse.cli.main import main
from wearfuse.cli.parser import build_parser
from wearfuse.predicting.over_pieces import was_trained_on
from wearfuse.study import folders
from wearfuse.study.labels import write_labels
from wearfuse.study.load import load
from wearfuse.tables.event_stream import event_stream
from wearfuse.tables.grid import joined
from wearfuse.tables.marks import marks_of
from wearfuse.tables.recording import Label, ModelLabel, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse.tables.windows import choose_layout, labelled_windows
from wearfuse_models.layout import Sensor
from wearfuse_models.running.model_file import Model

QUICK = {"recipe": "weighted-vote", "window": 2}
ODD = "-it's <b>$(day)</b> & " + "long" * 30
TRUE = [Label(0, 30, "lying"), Label(30, 60, "walking")]


def study_of(path, *labels, simulated=""):
    """Subjects a, b, ... each lie for 30 s and walk for 30 s, under the labels given."""
    for subject, own in zip("abcd", labels, strict=False):
        parts = [toy_recording(subject, name, 30, 25, ("wrist",)) for name in ("lying", "walking")]
        details = folders.Details(subject, 1, 25, 0, subject in simulated, 60, source={"name": ODD})
        folder = folders.new_recording(path, details)
        write_table(folder.samples, parts[0].sensors, [joined(parts)])
        write_labels(folder.labels, own)
    return path


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A person is wrong about 6 s of b, and a model about 10 s of c. A model labelled all of d."""
    return study_of(
        tmp_path_factory.mktemp("scored") / "my study",
        TRUE,
        [*TRUE, Label(24, 30, "walking")],
        [*TRUE, ModelLabel(20, 30, "walking")],
        [ModelLabel(*label) for label in TRUE],
        simulated="a",
    )


@pytest.fixture(scope="module")
def scores(study):
    return wearfuse.evaluate(study, report=study.with_name("report.html"), **QUICK)


def test_model_labels_are_scored_only_when_asked(study, scores, caplog):
    # A stretch of N seconds holds N - 1 windows.
    assert (scores.windows, scores.unscored_windows) == (58 + 58 + 19 + 29, 9 + 58)
    assert scores.model_labels == {"seconds": 70, "counted": False}
    assert (list(scores.by_subject), scores.by_subject["c"]) == (["a", "b", "c"], 1)
    counted = wearfuse.evaluate(study, model_labels=True, **QUICK)
    assert (counted.windows, counted.model_labels["counted"]) == (4 * 58, True)
    assert counted.by_subject["c"] < 1
    assert "The scores count 70.0 s of labels that came from a model" in caplog.text


def test_sweep_and_the_trial_of_adapting_leave_them_out_too(study, scores, tmp_path):
    swept = wearfuse.sweep(study, "rate", values=[25], plot=tmp_path / "p.svg", **QUICK)
    assert "The scores leave out 70.0 s" in (tmp_path / "p.svg").read_text("utf-8")
    assert (swept.rows[0].windows, swept.model_labels) == (scores.windows, scores.model_labels)
    gains = wearfuse.evaluate(study, adapt=True, subjects=["a", "d"], **QUICK).adapted
    assert list(gains["by_subject"]) == ["a"]


def test_train_learns_from_them_and_neither_it_nor_predict_scores_them(study, scores, tmp_path):
    trained = wearfuse.train(study, tmp_path / "m.onnx", **QUICK)
    assert trained.windows == scores.windows + scores.unscored_windows
    model = Model.open(tmp_path / "m.onnx")
    assert model.metadata["validation"]["windows"] == scores.windows
    assert (model.metadata["simulated_recordings"], model.metadata["recordings"]) == (1, 4)
    assert was_trained_on(model, load(study)[0])
    assert not was_trained_on(model, toy_recording("z", "lying"))

    predicted = wearfuse.predict(trained.path, study)
    assert predicted.labelled_windows == scores.windows
    assert (predicted.simulated, predicted.model_labels) == (scores.simulated, scores.model_labels)
    assert wearfuse.predict(trained.path, study, model_labels=True).labelled_windows == 4 * 58


def test_with_only_model_labels_there_is_a_model_and_no_score(study, tmp_path, capsys):
    only = ["--subjects", "d", "--recipe", "weighted-vote"]
    assert main(["evaluate", str(study), *only]) == 1
    assert "give --model-labels" in capsys.readouterr().err
    assert main(["train", str(study), *only, "-o", str(tmp_path / "m.onnx")]) == 0
    assert "There are no scores" in capsys.readouterr().out


def test_an_activity_that_only_a_model_labelled_is_not_in_the_macro_scores(tmp_path, capsys):
    labels = [TRUE[0], ModelLabel(*TRUE[1])]
    command = ["evaluate", str(study_of(tmp_path / "s", labels, labels)), "--recipe", "edge"]
    assert main([*command, "--json", "--report", str(tmp_path / "r.html")]) == 0
    scores = json.loads(capsys.readouterr().out)
    assert (scores["macro_f1"], scores["macro_auc"]) == (1, None)
    assert scores["by_activity"]["walking"]["windows"] == 0


def flicking(subject, labels):
    """Six flicks of 1 s, every 10 s from 5 s, in 90 s of rest."""
    time_s = np.arange(90 * 25) / 25
    values = np.random.default_rng(ord(subject)).normal([0, 0, 9.8], 0.2, (len(time_s), 3))
    rows = (time_s % 10 >= 5) & (time_s % 10 < 6) & (time_s < 60)
    values[rows, 0] += 15 * np.sin(4 * np.pi * time_s[rows])
    sensors, blank = (Sensor("wrist", "acc"),), np.zeros(len(time_s), np.int32)
    whole = Recording(subject, "r", 25, sensors, time_s, values.astype(np.float32), (), blank)
    return whole.labelled(labels)


def test_time_that_a_model_labelled_is_no_event_background_or_false_alarm(tmp_path):
    flicks = [Label(at, at + 1, "flick") for at in range(5, 60, 10)]
    # The model took two of c's flicks for rest, and found a third.
    mixed = [ModelLabel(0, 20, "rest"), ModelLabel(*flicks[2]), *flicks[3:]]
    recordings = [flicking("a", flicks), flicking("b", flicks), flicking("c", mixed)]
    path = tmp_path / "t.parquet"
    write_table(path, recordings[0].sensors, recordings, marks_of(recordings))
    chosen = {"recipe": "edge", "activities": ["flick"]}
    events = wearfuse.evaluate(path, **chosen).events
    assert (events["events"], events["found"], events["false_alarms"]) == (15, 15, 0)
    counted = wearfuse.evaluate(path, model_labels=True, **chosen).events
    assert (counted["events"], counted["false_alarms"]) == (16, 2)
    assert 3600 * (counted["hours"] - events["hours"]) == pytest.approx(21, abs=3)

    data = labelled_windows(recordings, choose_layout(recordings, 2, 0.5), ["flick"])
    stream = event_stream(recordings, data, ["flick"])
    assert stream.start_s[stream.is_background & (stream.recording == 2)].min() >= 19


def test_an_old_label_unsure_is_left_out_and_named(tmp_path, caplog):
    path = study_of(tmp_path / "s", TRUE, [*TRUE, Label(40, 60, "unsure")])
    assert wearfuse.evaluate(path, **QUICK).windows == 58 + 29 + 9
    assert f"b's recording {ODD} from 40.0 to 60.0 s" in caplog.text
    assert f"wearfuse rename {path} --activity unsure --to NAME" in caplog.text


def test_the_wrong_label_is_named_and_the_editor_can_be_opened_on_it(study, scores):
    (mistake,) = scores.mistakes
    place = [mistake[key] for key in ("subject", "recording", "start_s", "end_s")]
    assert (place, mistake["label"], mistake["prediction"]) == (
        ["b", ODD, 24, 30],
        "walking",
        "lying",
    )
    page, query = mistake["link"].split("?")
    assert page == "http://127.0.0.1:47880/#label"
    assert parse_qs(query) == {
        "recording": [ODD],
        "subject": ["b"],
        "from": ["24.0"],
        "to": ["30.0"],
    }
    options = build_parser().parse_args(shlex.split(mistake["command"])[1:])
    assert (options.command, options.recording, options.subject) == ("label", ODD, "b")
    assert str(study) in vars(options).values()


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_report_fits_a_phone_in_the_dark_and_its_command_gives_the_same(study, scores, capsys):
    with chromium() as browser:
        page = browser.new_page(**PHONE, color_scheme="dark")
        page.goto(study.with_name("report.html").as_uri())
        page.click("summary")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
        ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert max(map(int, ground[4:-1].split(","))) < 50
        assert page.get_attribute(".mistakes a", "href") == scores.mistakes[0]["link"]
        text, command = page.inner_text("body"), page.inner_text("#command")
    assert f"1 of 4 recordings is simulated (a: {ODD})" in text
    assert "The scores leave out 70.0 s" in text
    assert main([*shlex.split(command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == dataclasses.asdict(scores)
