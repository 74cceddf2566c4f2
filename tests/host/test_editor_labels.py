import json
import random

import pytest

from support.edited_study import LABELS, store, stored
from support.web import call, served
from wearfuse.errors import WearfuseError
from wearfuse.study.labels import as_json, read_labels
from wearfuse.study.study_file import read_study_file
from wearfuse.tables.recording import Label, ModelLabel
from wearfuse.web.editor.view import EditorView


@pytest.fixture
def view(tmp_path):
    return EditorView(tmp_path, end_s=None)


def amend(view, *labels, cleared=()):
    holes = [{"start_s": start_s, "end_s": end_s} for start_s, end_s in cleared]
    revision = view.labels("ann-001")["revision"]
    return view.amend("ann-001", [as_json(label) for label in labels], holes, revision)


def test_changes_leave_each_second_with_what_was_last_laid_on_it(tmp_path, view):
    folder, chance, expected = store(tmp_path, []), random.Random(0), [None] * 60
    for _ in range(40):
        start_s, end_s = sorted(chance.sample(range(61), 2))
        activity = chance.choice(["sit", "walk", None])
        if activity:
            amend(view, Label(start_s, end_s, activity))
        else:
            amend(view, cleared=[(start_s, end_s)])
        expected[start_s:end_s] = [activity] * (end_s - start_s)
        found = [(s, name) for start, end, name in stored(folder) for s in range(start, end)]
        assert found == [(second, name) for second, name in enumerate(expected) if name]


def test_what_is_left_of_a_models_label_is_still_a_models(tmp_path, view):
    folder = store(tmp_path, [ModelLabel(0, 30, "walking")])
    amend(view, Label(10, 20, "walking"))
    assert [type(label) for label in read_labels(folder.labels)] == [ModelLabel, Label, ModelLabel]


def test_a_new_activity_is_spelt_as_the_study_has_it_and_takes_the_next_place(tmp_path, view):
    folder = store(tmp_path)
    assert amend(view, Label(20, 40, "Walking"), Label(0, 20, "hop"))["respelt"]
    assert stored(folder) == [(0, 20, "hop"), (20, 40, "walking"), (40, 60, "downstairs")]
    assert read_study_file(tmp_path).activities == ["walking", "upstairs", "downstairs", "hop"]


def test_deleting_a_label_of_an_older_study_moves_no_key(tmp_path, view):
    store(tmp_path)
    amend(view, cleared=[(0, 20)])
    assert view.activities()["order"] == ["walking", "upstairs", "downstairs"]


def test_unsure_is_refused_except_where_it_already_was(tmp_path, view):
    folder, other = store(tmp_path, [Label(0, 20, "unsure")]), store(tmp_path)
    amend(view, Label(30, 40, "sit"))
    amend(view, Label(0, 20, "sit"))
    amend(view, Label(0, 20, "unsure"))
    assert stored(folder) == [(0, 20, "unsure"), (30, 40, "sit")]
    unsure, revision = as_json(Label(0, 9, "unsure")), view.labels("ann-002")["revision"]
    for refused in (
        lambda: view.spelling("unsure"),
        lambda: view.relabel("ann-002", [unsure], revision),
        lambda: view.amend("ann-002", [unsure], [], revision),
    ):
        with pytest.raises(WearfuseError, match="cannot be an activity"):
            refused()
    assert stored(other) == list(LABELS)


def test_bad_requests_are_refused_and_change_nothing(tmp_path, view):
    folder = store(tmp_path)
    change = {"name": "ann-001", "labels": [], "revision": view.labels("ann-001")["revision"]}
    picture = "/api/editor/picture?name=ann-001&start_s=0"
    with served(into=tmp_path) as (address, _):
        for path, body, status in [
            ("/api/editor/changes", change, 400),
            ("/api/editor/changes", change | {"cleared": [7]}, 409),
            ("/api/editor/changes", change | {"cleared": [{"start_s": 9, "end_s": 1}]}, 409),
            ("/api/editor/changes", change | {"cleared": [], "revision": "stale"}, 409),
            (f"{picture}&end_s=1&sensor=4&columns=9", None, 409),
            (f"{picture}&end_s=1&sensor=0&columns=999999", None, 400),
            (f"{picture}&end_s=inf&sensor=0&columns=9", None, 400),
            ("/api/editor/sensors?name=..", None, 409),
        ]:
            response = call(address, path, "POST" if body else "GET", body)
            assert (response.status, list(json.loads(response.content))) == (status, ["error"])
    assert stored(folder) == list(LABELS)
