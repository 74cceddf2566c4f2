"""A small study for the editor's aids: one wearer who claps twice, and one the toy model knows."""

import dataclasses

import numpy as np

import wearfuse
from support.tables import toy_recording
from wearfuse.study.labels import write_labels
from wearfuse.tables.recording import Label
from wearfuse.tables.table_writer import write_table

CLAPS_S = (5.0, 17.04)
LABELS = [Label(0, 20, "lying"), Label(20, 30, "sitting"), Label(30, 40, "walking")]
"""Ann lies for 20 s, walks for 20 s and sits for 20 s. Her last 10 s are missing."""


def aided_study(folder):
    parts = [toy_recording("ann", activity) for activity in ("lying", "walking", "sitting")]
    values = np.vstack([part.values for part in parts] + [parts[0].values[:250] * np.nan])
    for join in (500, 1000):
        values[join - 8 : join + 8] = np.linspace(values[join - 8], values[join + 7], 16)
    values[[round(25 * time_s) for time_s in CLAPS_S], 0] += 25
    time_s = np.arange(len(values)) / 25
    ann = dataclasses.replace(parts[0], name="day", time_s=time_s, values=values).labelled([])
    known = toy_recording("a", "lying")
    write_table(folder / "table.parquet", ann.sensors, [ann, known])
    wearfuse.import_data(folder / "table.parquet", folder / "study")
    write_labels(folder / "study" / "ann-001" / "labels.json", LABELS)
    return folder / "study"
