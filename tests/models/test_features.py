import numpy as np
import pytest

from wearfuse_models.features import SensorFeatures
from wearfuse_models.layout import Layout, Sensor

FEATURES = SensorFeatures(Layout((Sensor("arm", "acc"), Sensor("arm", "gyro")), 20, 40, 20))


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
    assert np.isnan(features[FEATURES.columns(modality="acc")]).all()
    assert np.isfinite(features[FEATURES.columns(modality="gyro")]).all()
