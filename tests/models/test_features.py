import numpy as np
import pytest

from wearfuse_models.features.coupling import coupling
from wearfuse_models.features.extractor import Extractor
from wearfuse_models.features.kernels import kernels
from wearfuse_models.features.statistics import statistics
from wearfuse_models.layout import Layout, Sensor

ACC, GYRO = Sensor("arm", "acc"), Sensor("arm", "gyro")
LAYOUT = Layout((ACC, GYRO), 20, 40, 20)
FEATURES = Extractor(LAYOUT, (statistics, coupling, kernels))


def window(hertz=2.0):
    values = np.zeros((1, 40, 6), np.float32)
    values[0, :, 0] = 5 + 2 * np.sin(2 * np.pi * hertz * np.arange(40) / 20 + np.pi / 2)
    return values


def test_a_sine_has_the_mean_spread_and_extremes_worked_by_hand():
    mean, log_spread, least, most = FEATURES.transform(window())[0, :4]
    assert (mean, least, most) == pytest.approx((5, 3, 7), abs=1e-4)
    assert np.exp(log_spread) == pytest.approx(2 / np.sqrt(2), abs=1e-3)


def test_a_short_gap_is_left_out_rather_than_read_as_zero():
    gappy = window()
    gappy[0, 10:20, :3] = np.nan  # one whole period
    assert FEATURES.transform(gappy)[0, :4] == pytest.approx(
        FEATURES.transform(window())[0, :4], abs=1e-4
    )


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_a_mostly_missing_sensor_has_no_features_and_spoils_no_other(missing):
    gappy = window()
    gappy[0, :30, 1] = missing
    features = FEATURES.transform(gappy)[0]
    assert np.flatnonzero(~np.isnan(features)).tolist() == FEATURES.select([GYRO]).columns.tolist()


def test_coupling_tells_which_sensor_leads():
    values = window()
    # The rotation is the acceleration of two samples, or a fifth of a period, before.
    values[0, :, 3] = np.roll(values[0, :, 0], 2) - 5
    features = Extractor(LAYOUT, [coupling]).transform(values).reshape(4, 12)
    together, acc_follows, gyro_follows = features[0, ::4]
    assert together == pytest.approx(np.cos(0.4 * np.pi), abs=0.01)
    assert acc_follows == pytest.approx(np.cos(0.8 * np.pi), abs=0.07)
    assert gyro_follows == pytest.approx(1, abs=0.07)
