import os
import sys
from pathlib import Path

import joblib
import pytest
from hypothesis import HealthCheck, settings

import wearfuse
from support.tables import toy_table

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _loopback_only(event, arguments):
    if event == "socket.sendto" and not arguments[1][0].startswith("127."):
        raise AssertionError(f"a test tried to send to {arguments[1]}")


sys.addaudithook(_loopback_only)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests mostly wait for a board or a page in real time."""
    return joblib.cpu_count() + 1


@pytest.fixture(autouse=True, scope="session")
def _never_the_users_own_kit(tmp_path_factory):
    os.environ["WEARFUSE_KIT"] = str(tmp_path_factory.mktemp("config") / "absent.json")


@pytest.fixture(scope="session")
def shared_data():
    path = Path(__file__).parents[2] / "shared" / "data"
    if not path.is_dir():
        pytest.skip("the real recordings are not beside this checkout")
    return path


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    return toy_table(tmp_path_factory.mktemp("table") / "toy.parquet")


@pytest.fixture(scope="session")
def model(table):
    return Path(wearfuse.train(table, table.with_name("toy.onnx")).path)
