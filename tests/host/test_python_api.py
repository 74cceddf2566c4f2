"""The functions as a notebook meets them, and the page that describes them."""

import argparse
import dataclasses
import inspect
import re
import shutil
import typing
from pathlib import Path

import numpy as np
import pytest

import wearfuse
from wearfuse.cli.parser import build_parser
from wearfuse.study.load import load

PAGE = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text("utf-8")
FUNCTIONS = [name for name in wearfuse.__all__ if name.islower()]


def section(heading):
    return PAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]


def test_the_page_lists_every_function():
    assert set(re.findall(r"^\| `(\w+)\(", PAGE, re.MULTILINE)) == set(FUNCTIONS)


def test_the_page_names_just_the_keywords_that_differ_from_their_flags():
    listed = set()
    rows = re.findall(r"^\| `(--.*?)` \| (.*) \| (.*) \|$", PAGE, re.MULTILINE)
    for flag, keyword, commands in rows:
        named = re.match(r"`(\w+)", keyword)
        listed |= {(c, flag, named and named[1]) for c in re.findall("`(.*?)`", commands)}

    differing = set()
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        job = {"import": "import_data", "label": "ui"}.get(command, command.replace("-", "_"))
        keywords = inspect.signature(getattr(wearfuse, job)).parameters
        for action in parser._actions:
            if action.option_strings and action.dest not in ("help", "json"):
                flag = action.option_strings[-1]
                keyword = action.dest if action.dest in keywords else None
                if keyword != flag[2:].replace("-", "_"):
                    differing.add((command, flag, keyword))
    assert listed == differing


def test_the_example_scores_each_subject_in_turn(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    shutil.copy(table, "study")
    exec(re.findall("```python\n(.*?)```", section("Your own analysis"), re.DOTALL)[0], {})
    columns, scores = capsys.readouterr().out.splitlines()
    assert "'time (s)'" in columns
    assert len(scores.split()) == 3


def test_windows_are_the_samples_that_their_names_and_times_say(table):
    cut = wearfuse.windows(table, window=2, overlap=0, positions="right_ankle", subjects=["b", "c"])
    assert (cut.X.shape, cut.flat.shape) == ((60, 50, 9), (60, 450))
    assert (cut.channels[0], cut.rate_hz) == ("right_ankle_acc_x", 25)
    recordings = {recording.name: recording for recording in load(table)}
    for window, y, group, name, start_s in zip(*cut, cut.recordings, cut.times, strict=True):
        own, first = recordings[name], round(25 * start_s)
        assert (group, y) == (own.subject, own.activities[0])
        assert np.array_equal(window, own.values[first : first + 50, 9:])
    assert wearfuse.windows(table, window=2, rate=10).X.shape[1] == 20


def result_classes(kind):
    if dataclasses.is_dataclass(kind):
        yield kind
        inner = typing.get_type_hints(kind).values()
    else:
        inner = typing.get_args(kind)
    for part in inner:
        yield from result_classes(part)


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"read"}))
def test_a_result_has_a_short_repr_however_much_it_holds(name):
    classes = list(result_classes(typing.get_type_hints(getattr(wearfuse, name))["return"]))
    assert classes
    for kind in classes:
        fields = [field.name for field in dataclasses.fields(kind)]
        for long in (list(range(9999)), {"a": ["b" * 9999]}, "c" * 9999, np.zeros((30, 30))):
            shown = repr(kind(**dict.fromkeys(fields, long)))
            assert len(shown) < 130 * (len(fields) + 1)
            assert all(f"{field}=" in shown for field in fields)


def test_showing_a_result_gives_its_figures_and_lists_no_predictions(model, table):
    predicted = wearfuse.predict(model, table)
    assert f"(windows={predicted.windows}, " in repr(predicted)
    assert "recordings=<list of 9>" in repr(predicted)
    assert not isinstance(vars(predicted.recordings[0])["_predictions"], list)
    assert len(repr(wearfuse.read(table))) < 10_000
