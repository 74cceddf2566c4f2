"""The manual's commands, examples and links, and the README's road as a new user would take it."""

import io
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support.exports import write
from support.programs import needs_micropython
from support.web import call, served
from wearfuse.cli.main import main
from wearfuse.cli.parser import build_parser
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.tables.recording import Label

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "hardware" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wearfuse ")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_command_parses_and_every_link_leads_somewhere(page):
    for command in commands(page):
        assert build_parser().parse_args(command).command == command[0]
    text = page.read_text("utf-8")
    assert all((ROOT / tool).exists() for tool in re.findall(r"tools/\w+\.py", text))
    for path, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["formats.md", "recipes.md"])
def test_the_examples_in_python_run(name, table, model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(model, "model.onnx")
    shutil.copy(table, write(tmp_path, {"study/.keep": ""}) / "study")
    (example,) = blocks(ROOT / "docs" / name, "python")
    exec(example, {})
    assert capsys.readouterr().out


def rename_the_first_label(study, activity):
    with served(into=study) as (address, _):
        current = json.loads(call(address, "/api/labels?name=ann-001").content)
        current["labels"][0]["activity"] = activity
        assert call(address, "/api/labels", "PUT", current | {"name": "ann-001"}).status == 200


def briefly(command, subject):
    """A command that serves the page, with flags in place of a person."""
    return [*command, "--subject", subject, "--seconds", "1", "--listen", "127.0.0.1:0"]


@needs_micropython
def test_the_readmes_road(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WEARFUSE_KIT", str(tmp_path / "kit.json"))
    printed = {}
    for command in commands(ROOT / "README.md"):
        if command[0] == "label":
            rename_the_first_label(command[1], "strolling")
            continue
        if "--ui" in command:
            assert main(briefly(command, "ann")) == 0, capsys.readouterr().err
            continue
        assert main(command) == 0, capsys.readouterr().err
        printed[command[0]] = capsys.readouterr().out
    for command, words in {
        "info": "simulated",
        "flash": "has started as the node at right_wrist",
        "doctor": "Run `wearfuse calibrate`",
        "calibrate": "magnetometer",
        "record": "6000 samples, 0 lost",
        "evaluate": "each of 2 subjects left out",
        "live": "walking",
        "deploy": "calibrations of 3 boards",
    }.items():
        assert words in printed[command]
    assert "strolling" in (tmp_path / "scores.html").read_text("utf-8")
    assert not (tmp_path / "study").exists()


def test_the_study_tutorial_finds_the_mistake_that_it_makes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    page = ROOT / "docs" / "tutorial-study.md"
    write(tmp_path, {"steps.csv": blocks(page, "csv")[0]})
    printed = {}
    for command in commands(page):
        if command[0] == "label":
            labels = tmp_path / "pilot" / "p03-001" / "labels.json"
            write_labels(labels, [*read_labels(labels), Label(25, 35, "walking")])
            continue
        command = briefly(command, "p01") if "--ui" in command else command
        assert main(command) == 0, capsys.readouterr().err
        printed[command[0]] = capsys.readouterr().out
    assert printed["info"].count("simulated") == 3
    links = re.findall(r"#label\?[^\"]*", (tmp_path / "scores.html").read_text("utf-8"))
    assert re.search(r"recording=p03-001.*from=2[56]", links[0])
    assert "walking" in printed["live"]
    assert sorted(path.name for path in (tmp_path / "pilot").glob("p*")) == ["p01-001", "p03-001"]


def test_the_gesture_tutorial_switches_a_lamp_and_a_pin(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "docs" / "tutorial-gesture.md"
    printed = []
    for command in commands(page):
        assert main(command) == 0, capsys.readouterr().err
        printed.append(capsys.readouterr())
    lines = [json.loads(line) for line in printed[-3].out.splitlines()]
    events = [line for line in lines if line["type"] == "event"]
    # The wearer flicks for 0.5 s at 4, 15 and 26 s.
    assert [event["activity"] for event in events] == ["flick"] * 3
    middles_s = [(event["start_s"] + event["end_s"]) / 2 for event in events]
    assert middles_s == pytest.approx([4.25, 15.25, 26.25], abs=1.3)
    assert printed[-1].err.count("GPIO13 goes high") == 3
    exec(blocks(page, "python")[0], {})
    assert re.findall("lamp is (.*)", capsys.readouterr().out) == ["on", "off", "on"]
