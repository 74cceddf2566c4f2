"""Measure what adapting gains: hold people out, adapt on some of their windows, score the rest."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx

from wearfuse_models.adapting.adapt import LEAST_WINDOWS, adapt_graph, run_graph
from wearfuse_models.adapting.rewriting import FEATURES
from wearfuse_models.adapting.stored import ADAPTABLE, Stored, describe_training
from wearfuse_models.adapting.turns import turned
from wearfuse_models.adapting.wearer import UNKNOWN, WearerWindows, stretches_of
from wearfuse_models.errors import ModelError
from wearfuse_models.layout import LabelledWindows, Sensor
from wearfuse_models.progress import Report, no_report
from wearfuse_models.scoring.evaluation import Experiment
from wearfuse_models.splits import split

LABELLED_S = 10.0


@dataclass(frozen=True)
class Trial:
    """One held-out subject, and the model that never saw them."""

    data: LabelledWindows
    subject: str
    graph: onnx.ModelProto
    stored: Stored
    classes: np.ndarray
    """The activities that the model was taught."""
    early: np.ndarray
    """The rows to adapt on: the first half of each activity."""
    late: np.ndarray
    """The rows to score, a whole window or more from any early one."""
    silent: Collection[Sensor] = ()

    def first_seconds(self) -> np.ndarray:
        """The early rows that fit in the first `LABELLED_S` of each activity."""
        layout, truth = self.data.layout, self.data.truth[self.early]
        count = max(1, int((LABELLED_S - layout.window_s) / layout.hop_s + 1e-6) + 1)
        return np.sort(np.concatenate([self.early[truth == a][:count] for a in np.unique(truth)]))

    def adapted(
        self, rows: np.ndarray, labelled: bool, turns: Mapping[str, np.ndarray] | None = None
    ) -> onnx.ModelProto:
        """Adapt on these rows, with the wearer's nodes turned by `turns`."""
        data = self.data
        if labelled:
            rows = rows[np.isin(data.truth[rows], self.classes)]
        if len(rows) < LEAST_WINDOWS:
            return self.graph
        labels = np.searchsorted(self.classes, data.truth[rows])
        seen = WearerWindows(
            self._windows(rows, turns),
            labels if labelled else np.full(len(rows), UNKNOWN),
            stretches_of(data.recording[rows], data.start_s[rows], data.layout),
        )
        return adapt_graph(self.graph, self.stored, data.layout, seen).graph

    def right(
        self, graph: onnx.ModelProto, turns: Mapping[str, np.ndarray] | None = None
    ) -> np.ndarray:
        """For each late row, whether this graph names its activity."""
        probabilities = run_graph(graph, self._windows(self.late, turns))["probabilities"]
        is_right = self.classes[probabilities.argmax(1)] == self.data.truth[self.late]
        return np.asarray(is_right & np.isfinite(probabilities).all(1))

    def _windows(self, rows: np.ndarray, turns: Mapping[str, np.ndarray] | None) -> np.ndarray:
        layout = self.data.layout
        windows = np.concatenate([self.data.windows[row : row + 1] for row in rows])
        windows[:, :, np.repeat([sensor in self.silent for sensor in layout.sensors], 3)] = np.nan
        return turned(windows, layout, turns or {})


def check_trial(recipe: str, cv: str) -> None:
    if recipe not in ADAPTABLE:
        raise ModelError(f"{recipe} cannot be adapted. Choose {', '.join(ADAPTABLE)}.")
    if cv.startswith("random"):
        raise ModelError("--adapt holds out whole subjects. Give --cv subject or group:K.")


def trials(experiment: Experiment, cv: str, silent: Collection[Sensor] = ()) -> Iterator[Trial]:
    """Yield a trial for each subject who has enough windows."""
    data = experiment.data
    if len(data.subjects) < 2:
        raise ModelError("--adapt needs a subject to train on and another to adapt to.")
    for train, test in split(data, cv).folds:
        classes, graph = np.unique(data.truth[train]), experiment.extractor.new_graph()
        features = graph.name(experiment.extractor.to_onnx(graph.input), FEATURES)
        shares = experiment.fit(train).to_onnx(features)
        model = graph.model(shares / shares.sum(), "probabilities", ["batch", len(classes)])
        stored = describe_training(experiment, train)
        for code in np.unique(data.subject_codes[test]):
            early, late = halves(data, np.flatnonzero(data.subject_codes == code))
            late = late[data.is_scored[late]]
            if len(early) and len(late):
                yield Trial(data, data.subjects[code], model, stored, classes, early, late, silent)


def halves(data: LabelledWindows, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split each activity in time, and drop the late rows within a window of an early one."""
    by_activity = [rows[data.truth[rows] == code] for code in np.unique(data.truth[rows])]
    early = np.sort(np.concatenate([own[: len(own) // 2] for own in by_activity]))
    late = np.setdiff1d(rows, early)
    guard_s = 2 * data.layout.window_s
    when = data.start_s + data.recording * (np.ptp(data.start_s) + 2 * guard_s)
    taken = np.sort(when[early])
    before = np.searchsorted(taken, when[late] - guard_s + 1e-6)
    return early, late[before == np.searchsorted(taken, when[late] + guard_s - 1e-6)]


def measure_adapting(
    experiment: Experiment, cv: str, silent: Collection[Sensor] = (), report: Report = no_report
) -> dict[str, Any]:
    """Score each subject's late windows: as trained, adapted with no labels, and with a few."""
    right = {}
    for trial in trials(experiment, cv, silent):
        right[trial.subject] = {
            "before": trial.right(trial.graph),
            "unlabelled": trial.right(trial.adapted(trial.early, False)),
            "labelled": trial.right(trial.adapted(trial.first_seconds(), True)),
        }
        report("Adapting", len(right), len(experiment.data.subjects))
    if not right:
        raise ModelError("No subject has enough windows to adapt on some and score others.")
    by_subject = {subject: _pooled([own]) for subject, own in right.items()}
    least = {
        way: min(by_subject, key=lambda name: by_subject[name][way] - by_subject[name]["before"])
        for way in ("unlabelled", "labelled")
    }
    return _pooled(list(right.values())) | {"by_subject": by_subject, "helped_least": least}


def _pooled(subjects: Sequence[Mapping[str, np.ndarray]]) -> dict[str, Any]:
    joined = {way: np.concatenate([own[way] for own in subjects]) for way in subjects[0]}
    return {"windows": len(joined["before"])} | {w: float(r.mean()) for w, r in joined.items()}
