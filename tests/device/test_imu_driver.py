import struct

import numpy as np
import pytest

from support.bench import Bench
from time_probe import TimeProbe
from wearfuse_device.wire import MISSING


def started(bench, period_ms=10):
    imu = bench.firmware.module("mpu9250").MPU9250(bench.bus)
    imu.start(period_ms)
    return imu


def drain(bench, imu, seconds):
    bench.spend(seconds)
    count = imu.waiting()
    buffer = bytearray(2 * imu.axes * count)
    assert imu.read(buffer, 0, count)
    return np.array(list(struct.iter_unpack(f">{imu.axes}h", buffer)))


def test_nine_axes_come_in_datasheet_counts_with_the_field_in_the_accelerometers_axes():
    bench = Bench()
    imu = started(bench)
    sample = drain(bench, imu, 0.1)[-1]
    # 1, -2 and 9 m/s² at 2048 a g; 30 rad/s at 16.4 a degree.
    assert sample[:3].tolist() == [209, -418, 1880]
    assert np.hypot(*sample[3:5]) == pytest.approx(28190, abs=10)
    field_ut = sample[6:] * 0.15 * (np.array(list(imu.asa)) + 128) / 256
    assert field_ut == pytest.approx([10, -20, 40], abs=0.1)


@pytest.mark.parametrize("period_ms", [10, 20, 40, 100])
def test_the_rate_is_the_one_asked_for_within_the_chips_tolerance(period_ms):
    bench = Bench()
    imu = started(bench, period_ms)
    began_s, count = bench.now_s, sum(len(drain(bench, imu, 0.1)) for _ in range(50))
    assert count == pytest.approx((bench.now_s - began_s) * 1000 / period_ms, rel=0.011, abs=2)


@pytest.mark.parametrize(
    ("fault", "who_am_i", "axes"),
    [("mpu9255", 0x73, 9), ("no-mag", 0x70, 6), ("mpu6050", 0x68, 6), ("fake-imu", 0x75, 6)],
)
def test_each_relative_works_with_the_axes_that_it_has(fault, who_am_i, axes):
    bench = Bench(fault)
    imu = started(bench)
    assert (imu.who_am_i, imu.axes) == (who_am_i, axes)
    assert drain(bench, imu, 0.1)[-1, :3].tolist() == [209, -418, 1880]


@pytest.mark.parametrize("fault", ["no-mag", "mpu9255"])
def test_an_overflow_is_noticed_and_a_restart_mends_it(fault):
    bench = Bench(fault)
    imu = started(bench)
    bench.spend(0.5)
    assert not imu.read(bytearray(216), 0, 12)
    imu.start(10)
    assert drain(bench, imu, 0.05)[0, :3].tolist() == [209, -418, 1880]


def test_a_field_that_overflows_the_magnetometer_is_missing():
    class NearAMagnet(TimeProbe):
        def values(self, position, time_s):
            return super().values(position, time_s) * np.repeat([1, 1, 100], 3)

    bench = Bench(motion=NearAMagnet(1))
    assert (drain(bench, started(bench), 0.1)[:, 6:] == MISSING).all()


def test_a_stuck_bus_is_no_imu_until_it_has_been_clocked_free():
    bench = Bench()
    bench.bus.jam()
    with pytest.raises(OSError, match="19"):
        started(bench)
    bench.firmware.module("i2c_bus").open_bus(0, 4)
    assert started(bench).who_am_i == 0x71
