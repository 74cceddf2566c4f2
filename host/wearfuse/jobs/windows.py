"""Give labelled windows as arrays, for scikit-learn and the like."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wearfuse.arguments import PathLike, words
from wearfuse.errors import explained
from wearfuse.progress import progress
from wearfuse.tables.marks import Origins, warn_of_origins
from wearfuse.training.experiment import cut_windows, load_only
from wearfuse_models.recipes import find_recipe
from wearfuse_models.recipes.recipe import Recipe


@dataclass(frozen=True, eq=False)
class WindowArrays:
    """The result of `windows`. It unpacks as `X, y, groups`."""

    X: np.ndarray
    """float32 `[windows, samples, channels]`, NaN where a sensor is absent."""
    y: np.ndarray
    """Each window's activity."""
    groups: np.ndarray
    """Each window's subject."""
    recordings: np.ndarray
    """The name of each window's recording."""
    times: np.ndarray
    """When each window starts, in seconds of its recording's own time."""
    simulated: np.ndarray
    """Whether each window's recording is simulated."""
    channels: list[str]
    rate_hz: float

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter((self.X, self.y, self.groups))

    @property
    def flat(self) -> np.ndarray:
        """`X` with one row for each window, as most of scikit-learn takes it."""
        return self.X.reshape(len(self.X), -1)


def windows(
    data: PathLike,
    *,
    recipe: str | Recipe | None = None,
    settings: Mapping[str, object] | None = None,
    activities: Iterable[str] | None = None,
    positions: Iterable[str] | None = None,
    modalities: Iterable[str] | None = None,
    window: float | None = None,
    overlap: float | None = None,
    rate: float | None = None,
    subjects: Iterable[str] | None = None,
    events: Iterable[str] | None = None,
    model_labels: bool = False,
) -> WindowArrays:
    """Cut the windows that `evaluate` scores when it is given the same keywords.

    `recipe` only chooses the sensors, and the defaults of `window` and `overlap`.
    Windows whose labels came from a model are given only with `model_labels`.
    """
    with explained(), progress() as report:
        chosen, wanted = find_recipe(recipe, settings), words(activities)
        recordings = load_only(data, words(positions), words(modalities), report, words(subjects))
        origins = Origins.of(recordings, model_labels, wanted)
        recordings = origins.to_score(recordings)
        cut = cut_windows(recordings, chosen, wanted, window, overlap, rate, words(events))
        rows = cut.scored_rows()
    shape = (len(rows), cut.layout.window_samples, len(cut.layout.channels))
    samples = np.empty(shape, np.float32)
    for place, row in enumerate(rows):
        samples[place] = cut.windows[row : row + 1][0]
    sources = [recordings[number] for number in cut.recording[rows]]
    warn_of_origins(origins.simulated, origins.model_labels)
    return WindowArrays(
        X=samples,
        y=np.array(cut.activities)[cut.truth[rows]],
        groups=np.array([source.subject for source in sources]),
        recordings=np.array([source.name for source in sources]),
        times=cut.start_s[rows],
        simulated=np.array([source.is_simulated for source in sources]),
        channels=cut.layout.channels,
        rate_hz=cut.layout.rate_hz,
    )
