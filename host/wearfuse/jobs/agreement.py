"""How often a compiled model, in the firmware's own arithmetic, agrees with onnxruntime."""

import numpy as np

from wearfuse.data.grid import even_stretches
from wearfuse.data.recording import sensors_of
from wearfuse.data.windows import Windows, starts_within
from wearfuse.errors import WearfuseError
from wearfuse.jobs.arguments import PathLike
from wearfuse.load import load
from wearfuse.model_fit import check_sensors
from wearfuse.sim.board_model import BoardModel
from wearfuse.sim.wearer import ACTIVITIES, Wearer
from wearfuse_models.layout import MODALITIES, positions_of
from wearfuse_models.model_file import Model
from wearfuse_models.runtime import Report

LEAST_AGREEMENT = 0.9

# CPython is slow at the firmware's arithmetic, so a larger model gets fewer windows.
_SENSOR_WINDOWS = 1500
_MOST_WINDOWS = 300


def agreement(
    model: Model, content: bytes, data: PathLike | None, report: Report
) -> tuple[float, int]:
    """The share, and the windows that it is of: from `data`, or else of the synthetic wearer."""
    count = min(_SENSOR_WINDOWS // len(model.layout.sensors), _MOST_WINDOWS)
    windows = _made_up(model, count) if data is None else _sampled(model, data, count, report)
    probabilities, board, same = model.probabilities(windows), BoardModel(content, model.layout), 0
    for done, (window, row) in enumerate(zip(windows, probabilities, strict=True)):
        report("Checking", done, len(windows))
        same += board.likeliest(window) == (-1 if np.isnan(row).any() else row.argmax())
    return float(same / len(windows)), len(windows)


def _sampled(model: Model, data: PathLike, count: int, report: Report) -> np.ndarray:
    recordings, windows = load(data, report), Windows(model.layout)
    check_sensors(model, sensors_of(recordings), str(data))
    for stretch in (s for r in recordings for s in even_stretches(r, model.layout.rate_hz)):
        windows.add(stretch, starts_within(model.layout, 0, len(stretch.time_s)))
    if not len(windows):
        raise WearfuseError(f"No recording in {data} is as long as the model's window.")
    return windows[:: -(-len(windows) // count)]


def _made_up(model: Model, count: int) -> np.ndarray:
    layout, names = model.layout, list(ACTIVITIES)
    time_s, windows = np.arange(layout.window_samples) / layout.rate_hz, []
    for number in range(count):
        wearer = Wearer([], str(number), 0, names[number % len(names)])
        nodes = {
            p: wearer.values(p, time_s).reshape(-1, 3, 3) for p in positions_of(layout.sensors)
        }
        windows.append(np.hstack([nodes[p][:, MODALITIES.index(m)] for p, m in layout.sensors]))
    return np.array(windows, np.float32)
