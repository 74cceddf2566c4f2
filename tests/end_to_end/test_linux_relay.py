import contextlib
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import wearfuse
from support.programs import wait_for
from wearfuse.sim.processes import free_ports


@contextlib.contextmanager
def relay(model, **options):
    """A relay with two simulated nodes, already predicting for nobody."""
    address, stop, made = f"127.0.0.1:{free_ports(1)[0]}", threading.Event(), []
    with ThreadPoolExecutor() as pool:
        job = pool.submit(
            wearfuse.relay,
            model,
            listen=address,
            link="sim://?nodes=2",
            stop=stop,
            on_prediction=made.append,
            **options,
        )
        try:
            wait_for(lambda: made or job.done())
            yield f"udp://{address}", made
        finally:
            stop.set()
        assert job.result().positions == ["right_ankle", "right_wrist"]


def first_predictions(link, **options):
    with contextlib.closing(wearfuse.live(None, link, seconds=20, **options)) as predictions:
        return [prediction.activity for prediction in itertools.islice(predictions, 2)]


def test_it_predicts_alone_and_for_every_host_that_connects(model):
    with relay(model) as (link, made), ThreadPoolExecutor() as pool:
        assert made[0].activity == "walking"
        assert list(pool.map(first_predictions, [link, link])) == [["walking"] * 2] * 2


def test_a_host_records_through_it_and_it_goes_on_predicting(model, tmp_path):
    with relay(model) as (link, made):
        recorded = wearfuse.record(link, tmp_path, "ann", seconds=3, rate=25)
        count = len(made)
        wait_for(lambda: any(prediction.activity == "walking" for prediction in made[count + 2 :]))
    assert (recorded.samples, recorded.lost) == (150, 0)


def test_a_host_with_another_key_hears_nothing(model, tmp_path):
    kit = tmp_path / "kit.json"
    kit.write_text(f'{{"format": 1, "key": "{"ab" * 32}", "ssid": "x", "password": "12345678"}}')
    with relay(model, kit=kit) as (link, _):
        assert first_predictions(link, kit=kit) == ["walking"] * 2
        with pytest.raises(wearfuse.WearfuseError, match="Nobody answered"):
            first_predictions(link)
