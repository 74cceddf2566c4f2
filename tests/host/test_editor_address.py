import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearfuse
from support.web import served
from wearfuse.cli.main import main
from wearfuse.study.folders import Details, new_recording
from wearfuse.web.editor.address import editor_fragment


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("address") / "study"
    for subject, name in [("ann", "walk & run"), ("bo", "walk & run"), ("bo", "rest"), ("é", "x")]:
        new_recording(path, Details(subject, 0, 50, 0, False, 200, source={"name": name}))
    new_recording(path, Details("cy", 0, 50, 0, False)).path.joinpath("recording.json").write_text(
        ""
    )
    return path


@pytest.mark.parametrize(
    ("options", "query"),
    [
        ({"recording": "ann-001"}, "recording=ann-001"),
        ({"recording": "rest", "at": "1:30-2:00.5"}, "recording=bo-002&from=90.0&to=120.5"),
        ({"recording": "walk & run", "subject": "Bo", "at": 2}, "recording=bo-001&from=2.0&to=2.0"),
        ({"subject": "é", "at": (190, 300)}, "recording=%C3%A9-001&from=190.0&to=200"),
        ({"subject": "bo"}, "recording=bo-001"),
    ],
)
def test_the_address_names_the_stretch(study, options, query):
    with served(into=study, **options) as (address, _):
        assert address.endswith(f"/#label?{query}")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--recording", "dee-001"], "'dee-001'. Choose from: ann-001, bo-001, bo-002, é-001."),
        (["--recording", "walk & run"], "any of ann-001, bo-001."),
        (["--recording", "rest", "--subject", "ann"], "ann has no recording 'rest'"),
        (["--recording", "rest", "--subject", "dee"], "It has ann, bo, é."),
        (["--recording", "cy-001"], "is damaged"),
        (["--recording", "rest", "--at", "200"], "ends at 200 s"),
        (["--recording", "rest", "--at", "9-3"], "a later end"),
        (["--at", "3"], "with --recording"),
        (["--model", "absent.onnx"], "no model file"),
    ],
)
def test_what_cannot_be_opened_is_refused(study, flags, words, capsys):
    assert main(["label", str(study), *flags]) == 1
    assert words in capsys.readouterr().err


@given(st.text("0123456789:.- einfa") | st.floats() | st.tuples(st.floats(), st.floats()))
def test_any_time_is_refused_or_lies_within_the_recording(study, at):
    try:
        fragment = editor_fragment(study, "rest", None, at)
    except wearfuse.WearfuseError:
        return
    start_s, end_s = (float(part.split("=")[1]) for part in fragment.split("&")[1:])
    assert 0 <= start_s <= end_s <= 200
