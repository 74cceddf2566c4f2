"""An odd column is left out with a note, and the flag that a message gives does what it says."""

import re

import numpy as np
import pytest

from support.exports import assert_is_the_motion, export, imported
from wearfuse import WearfuseError
from wearfuse.cli.main import main
from wearfuse.study.load import load

ACC = "time (s),acc_x (m/s2),acc_y (m/s2),acc_z (m/s2)"
FLAG = re.compile(r"--(?:columns|units|codes|encoding|decimal|rate) ?\S*|--no-gravity")


def follow(tmp_path, message, name="a.csv"):
    """Run the command line with the flags that a message gives. A person supplies only a rate."""
    words = []
    for flag in FLAG.findall(message.partition(" or --")[0]):
        words += ["--rate", "50"] if "--rate" in flag else flag.rstrip(".").split()
    words = [word.rstrip(",") or word for word in words]
    assert words
    study = tmp_path / "advised"
    assert main(["import", str(tmp_path / "in" / name), "--into", str(study), *words]) == 0
    return load(study)[0]


def in_rows(header, *kinds):
    return header + "".join(export("", f"20 * n, {cells}") for cells in kinds)


REFUSED = {
    "no-header": (export("", "t, acc, 25.0"), "no header.* 5 columns", "acc"),
    "no-header-or-time": (export("", "'imu', acc"), "--columns -,acc_x", "acc"),
    "no-header-and-wide": (export("", "t, acc, [1.5] * 70"), "--columns 1=time,2=", "acc"),
    "names-say-nothing": (export("t,ch1,ch2,ch3", "t, acc"), "other names", "acc"),
    "names-give-no-sensor": (
        export("t,back_x,back_y,back_z,thigh_x,thigh_y,thigh_z", "t, acc, acc"),
        "other names",
        "acc acc",
    ),
    "an-axis-misspelt": (
        export("t,acc_x,acc_y,acc_zz,gx,gy,gz", "t, acc, gyro"),
        "an x, a y and a z",
        "acc gyro",
    ),
    "an-axis-twice": (
        export("t,acc_x,acc_y,acc_y,acc_z", "t, acc[:2], 0.5, acc[2]"),
        "stands twice",
        "acc",
    ),
    "axes-in-two-units": (
        export("t,acc_x (g),acc_y (g),acc_z (mg)", "t, acc / G"),
        "in one unit",
        "acc",
    ),
    "counts": (export("t,ax,ay,az", "t, (acc / G * 8192).astype(int)"), "raw counts", "acc"),
    "an-unknown-unit": (export("t,ax (u),ay (u),az (u)", "t, acc"), "no known unit", "acc"),
    "a-wrong-unit": (export("t,ax (g),ay (g),az (g)", "t, acc / G * 1000"), "gravity at", "acc"),
    "codes": (
        in_rows("ms,x,y,z,sensor type", "acc, 1", "gyro, 4", "mag, 2"),
        "'sensor type' holds codes",
        "acc gyro mag",
    ),
    "two-decimal-marks": (
        export("t;ax;ay;az", "20 * n, acc", None, ";")
        .replace(".", ",")
        .replace("\n500;-0,000000", "\n500;0.0"),
        "both decimal points and decimal commas",
        "acc",
    ),
    "a-code-page": (
        export(f"{ACC},label", "t, acc, 'gehen über'").encode("cp1252"),
        "not UTF-8",
        "acc",
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_refusals_advice_leads_to_the_right_values(tmp_path, kind):
    content, cause, modalities = REFUSED[kind]
    with pytest.raises(WearfuseError, match=cause) as refusal:
        imported(tmp_path, {"a.csv": content})
    assert_is_the_motion(follow(tmp_path, str(refusal.value)), modalities)


def test_acceleration_without_gravity_comes_in_as_advised(tmp_path):
    with pytest.raises(WearfuseError, match="without gravity") as refusal:
        imported(tmp_path, {"a.csv": export("t,ax (g),ay (g),az (g)", "t, linear / G")})
    assert follow(tmp_path, str(refusal.value)).values.max() == pytest.approx(0.5, abs=0.01)


def test_too_few_names_are_counted_and_completed(tmp_path):
    files, columns = {"a.csv": export("", "t, acc, 0, 0, 25.0")}, ["time", "ax", "ay", "az"]
    with pytest.raises(WearfuseError, match="has 5 columns, and --columns names 8"):
        imported(tmp_path, {"b.csv": export("", "t, acc, 0")}, columns=columns * 2)
    with pytest.raises(WearfuseError, match="has 7 columns, and --columns names 4") as refusal:
        imported(tmp_path, files, columns=columns)
    assert_is_the_motion(follow(tmp_path, str(refusal.value).partition("Give")[2]), "acc")


def test_a_code_page_that_fails_gives_one_that_cannot(tmp_path):
    content = b"Ort \x81\n" + export(ACC, "t, acc").encode()
    with pytest.raises(WearfuseError, match="cannot be read as cp1252") as refusal:
        imported(tmp_path, {"a.csv": content}, encoding="cp1252")
    assert_is_the_motion(follow(tmp_path, str(refusal.value)), "acc")


def test_bare_axes_that_show_no_gravity_are_not_guessed(tmp_path):
    with pytest.raises(WearfuseError, match="does not say what") as refusal:
        imported(tmp_path, {"a.csv": export("t,x,y,z", "t, mag")})
    assert_is_the_motion(follow(tmp_path, str(refusal.value)), "mag")


def test_a_quaternions_axes_are_not_taken_for_gravity(tmp_path):
    with pytest.raises(WearfuseError, match="does not say what"):
        imported(tmp_path, {"a.csv": export("t,x,y,z,w", "t, acc / G, 0.01")})


@pytest.mark.parametrize(
    ("names", "cells", "named", "brought_in"),
    [
        ("gyro_x,turn2,turn3", "gyro", "'gyro_x'", "acc gyro"),
        ("mag_x,mag_y,mag_zz", "mag", "'mag_y'", "acc mag"),
        ("acc_x (m/s2),acc_y (m/s2),acc_z (m/s2)", "acc", "stands twice", "acc acc"),
        ("x,y,z", "gyro", "x, y, z", "acc gyro"),
    ],
)
def test_odd_names_are_left_out_and_the_notes_flag_brings_them_in(
    tmp_path, names, cells, named, brought_in
):
    result, (recording,) = imported(
        tmp_path, {"a.csv": export(f"{ACC},{names}", f"t, acc, {cells}")}
    )
    assert_is_the_motion(recording, "acc")
    (note,) = [note for note in result.recordings[0].notes if named in note]
    assert_is_the_motion(follow(tmp_path, note), brought_in)


def test_a_lone_axis_is_not_advised_to_take_another_sensors_columns(tmp_path):
    result, (recording,) = imported(tmp_path, {"a.csv": export(f"{ACC},gyro_z", "t, acc, 0.5")})
    (note,) = result.recordings[0].notes
    assert "'gyro_z' (column 5)" in note
    assert "--columns" not in note
    assert_is_the_motion(recording, "acc")


def test_a_phones_guess_that_is_the_only_label_can_be_left_out(tmp_path):
    content = export("t,ax,ay,az,activity,activityConfidence", "t, acc, 'walking', 2")
    result, (recording,) = imported(tmp_path, {"a.csv": content})
    assert recording.activities == ("walking",)
    assert follow(tmp_path, result.recordings[0].notes[0]).activities == ()


def test_of_an_axis_named_twice_the_one_among_the_others_is_taken(tmp_path):
    content = export(f"{ACC},temp,acc_x (m/s2)", "t, acc, 20, 0.25")
    result, (recording,) = imported(tmp_path, {"a.csv": content})
    assert_is_the_motion(recording, "acc")
    assert (follow(tmp_path, result.recordings[0].notes[0]).values[:, 0] == 0.25).all()


@pytest.mark.parametrize(
    ("names", "cells", "modality", "unit"),
    [
        ("mx,my,mz", "mag / 100", "mag", "gauss"),
        ("mx (u),my (u),mz (u)", "mag", "mag", "ut"),
        ("gx (u),gy (u),gz (u)", "gyro", "gyro", "rad/s"),
    ],
)
def test_a_sensor_of_unknown_unit_is_left_out_until_it_is_given(
    tmp_path, names, cells, modality, unit
):
    result, (recording,) = imported(
        tmp_path, {"a.csv": export(f"{ACC},{names}", f"t, acc, {cells}")}
    )
    assert_is_the_motion(recording, "acc")
    (note,) = [note for note in result.recordings[0].notes if "left out" in note]
    assert unit in note
    assert_is_the_motion(follow(tmp_path, note.replace("UNIT", unit)), f"acc {modality}")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("'ovf'", "text such as 'ovf'"), ("'inf'", "infinite"), ("''", "no numbers")],
)
def test_an_unreadable_column_costs_only_its_own_sensor(tmp_path, cell, cause):
    content = export(f"{ACC},mx,my,mz", f"t, acc, mag[0], {cell}, mag[2]")
    result, (recording,) = imported(tmp_path, {"a.csv": content})
    assert (len(recording.time_s), result.recordings[0].skipped) == (400, {})
    assert_is_the_motion(recording, "acc")
    assert re.search(f"'my' has {cause}", result.recordings[0].notes[0])
    with pytest.raises(WearfuseError, match=f"'ay' has {cause}"):
        imported(tmp_path, {"b.csv": export("t,ax,ay,az,mx,my,mz", f"t, 0.1, {cell}, G, mag")})


def test_a_sensor_that_fails_halfway_is_missing_from_then_on(tmp_path):
    content = export(f"{ACC},mx,my,mz", "t, acc, mag if n < 200 else ['ERR'] * 3")
    _, (recording,) = imported(tmp_path, {"a.csv": content})
    assert np.isnan(recording.values).sum(0).tolist() == [0, 0, 0, 200, 200, 200]


@pytest.mark.parametrize(
    ("names", "cells", "taken", "other"),
    [
        ("activity(txt),label(N)", "'stationary', 3", "3", "stationary"),
        ("activity,activityConfidence,label", "'walking', 2, 'stairs'", "stairs", "walking"),
        ("activity,class", "'walking', 1", "walking", "1"),
        ("label,label", "'a', 'b'", "a", "b"),
    ],
)
def test_two_columns_that_could_be_the_label_are_both_named(tmp_path, names, cells, taken, other):
    content = export(f"t,ax,ay,az,{names}", f"t, acc, {cells}")
    result, (recording,) = imported(tmp_path, {"a.csv": content})
    (note,) = result.recordings[0].notes
    assert recording.activities == (taken,)
    assert repr(names.split(",")[0]) in note
    assert repr(names.split(",")[-1]) in note
    assert follow(tmp_path, note).activities == (other,)


def test_a_sensor_on_a_clock_of_its_own_is_imported_apart(tmp_path):
    names = ",".join(f"X[s],{sensor}.{axis}" for sensor in ("ACC", "MAG") for axis in "XYZ")
    cells = [f"{t}, {kind}[{n}]" for t, kind in (("2 * t", "acc"), ("t", "mag")) for n in range(3)]
    result, (recording,) = imported(tmp_path, {"a.csv": export(names, ", ".join(cells))})
    assert (recording.rate_hz, len(recording.sensors)) == (25, 1)
    assert_is_the_motion(follow(tmp_path, result.recordings[0].notes[0]), "mag")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [({"columns": ["time", "2=acc_x"]}, "cannot do both"), ({"codes": {"0": "heat"}}, "'heat'")],
)
def test_a_flag_that_makes_no_sense_is_refused(tmp_path, flags, cause):
    with pytest.raises(WearfuseError, match=cause):
        imported(tmp_path, {"a.csv": export("t,ax,ay,az", "t, acc")}, **flags)
