"""Time and frequency features of each sensor, defined once, as an ONNX graph.

Training runs this very graph, so a model file cannot disagree with its training features.
A sensor is described by its three axes and their norm. Missing samples are left out of every
sum, and a sensor with fewer than half of its samples has NaN for all its features.
"""

import numpy as np

from wearfuse_models.graph import Graph, Tensor
from wearfuse_models.layout import Layout, WindowSource
from wearfuse_models.runtime import Report, no_report, open_session, run_batches

# About the noise of a cheap IMU, in m/s², rad/s and µT. Added before each logarithm and
# division, so that a still sensor's features describe the wearer and not the chip.
_NOISE = {"acc": 0.03, "gyro": 0.006, "mag": 0.4}
_BAND_EDGES_HZ = (0.0, 0.6, 1.0, 1.4, 1.8, 2.3, 3.0, 4.0, 5.5, 8.0, 12.5, np.inf)
_LAGS_S = (0.08, 0.16, 0.32, 0.5, 0.75, 1.0)
_LEAST_SHARE = 0.5


class SensorFeatures:
    """Turns windows into `[count, sensors * width]` features. Nothing in it is fitted."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._bands = _band_matrix(layout)
        self._lags = sorted(
            {max(1, round(lag * layout.rate_hz)) for lag in _LAGS_S if lag <= layout.window_s / 2}
        )
        per_signal = 11 + self._bands.shape[1] + len(self._lags)
        self.width = 4 * per_signal + 9

    def columns(self, *, modality: str) -> np.ndarray:
        """The feature columns that come from one modality."""
        chosen = [sensor.modality == modality for sensor in self.layout.sensors]
        return np.flatnonzero(np.repeat(chosen, self.width))

    def new_graph(self) -> Graph:
        return Graph("window", ["batch", self.layout.window_samples, len(self.layout.channels)])

    def transform(self, windows: WindowSource, report: Report = no_report) -> np.ndarray:
        graph = self.new_graph()
        shape = ("batch", len(self.layout.sensors) * self.width)
        model = graph.model(self.to_onnx(graph.input), "features", shape)
        return run_batches(open_session(model.SerializeToString()), windows, "Features", report)

    def to_onnx(self, window: Tensor) -> Tensor:
        graph, sensors, n = window.graph, len(self.layout.sensors), self.layout.window_samples
        noise = np.array([_NOISE[s.modality] for s in self.layout.sensors]).reshape(-1, 1, 1)

        axes = window.transpose(0, 2, 1).reshape(-1, sensors, 3, n)
        norm = (axes * axes).sum(2).sqrt()
        valid = (norm - norm).is_number()  # false for infinity too
        mask = valid.as_float()
        present = mask.sum()
        count = present.op("Max", 1.0)
        signals = graph.concat([axes, norm], 2).where(valid, 0.0)

        mean = signals.sum() / count
        centred = (signals - mean) * mask
        spread = ((centred * centred).sum() / count + noise**2).sqrt()
        scaled = centred / spread
        steps = (scaled.slice(1, n) - scaled.slice(0, n - 1)) * (
            mask.slice(1, n) * mask.slice(0, n - 1)
        )
        by_signal = [
            mean,
            spread.log(),
            mean + centred.min(),
            mean + centred.max(),
            *self._shape(scaled, steps, count),
            *self._spectrum(centred, count, noise),
            *(
                (scaled.slice(lag, n) * scaled.slice(0, n - lag)).sum() / count
                for lag in self._lags
            ),
        ]
        direction = mean.slice(0, 3, 2)
        this_axis, next_axis = scaled.slice(0, 3, 2), scaled.take([1, 2, 0], 2)
        by_axis = [
            direction / ((direction * direction).sum(2) + noise**2).sqrt(),
            (this_axis * next_axis).sum() / count,
            (steps.slice(0, 3, 2) * next_axis.slice(1, n)).sum() / count
            - (steps.take([1, 2, 0], 2) * this_axis.slice(1, n)).sum() / count,
        ]
        features = graph.concat(
            [
                graph.concat(by_signal).reshape(-1, sensors, 1, self.width - 9),
                graph.concat(by_axis).reshape(-1, sensors, 1, 9),
            ]
        )
        return features.where(present >= _LEAST_SHARE * n, np.nan).reshape(-1, sensors * self.width)

    @staticmethod
    def _shape(scaled: Tensor, steps: Tensor, count: Tensor) -> list[Tensor]:
        """Skewness, kurtosis, mean deviation and roughness, with their long tails drawn in."""
        squared = scaled * scaled
        return [
            ((squared * scaled).sum() / count).op("Asinh"),
            ((squared * squared).sum() / count + 1.0).log(),
            abs(scaled).sum() / count,
            (abs(steps).sum() / count + 0.02).log(),
            ((steps * steps * steps).sum() / count).op("Asinh"),
        ]

    def _spectrum(self, centred: Tensor, count: Tensor, noise: np.ndarray) -> list[Tensor]:
        """Log power by band, and the spectrum's centroid and entropy."""
        n = self.layout.window_samples
        bins = np.arange(1, n // 2 + 1)
        angle = 2 * np.pi * np.outer(np.arange(n), bins) / n
        taper = np.sin(np.pi * (np.arange(n) + 0.5) / n)[:, None]
        real, imaginary = centred @ (taper * np.cos(angle)), centred @ (taper * np.sin(angle))
        power = (real * real + imaginary * imaginary) / count + noise**2
        share = power / power.sum()
        return [
            (power @ self._bands).log(),
            (share @ bins[:, None]).log(),
            (share * share.log()).sum(),
        ]


def _band_matrix(layout: Layout) -> np.ndarray:
    """`[bins, bands]`: averages the spectrum's bins into the bands that hold any."""
    hertz = np.arange(1, layout.window_samples // 2 + 1) / layout.window_s
    band = np.digitize(hertz, _BAND_EDGES_HZ)
    member = band[:, None] == np.unique(band)
    return member / member.sum(0)
