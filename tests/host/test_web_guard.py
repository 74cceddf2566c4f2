import json
import shutil
from urllib.parse import urlsplit

import pytest

import wearfuse
from support.web import call, served


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("guard") / "study"
    wearfuse.record("sim://?nodes=1&speed=max", path, "a", seconds=2)
    return path


@pytest.fixture(scope="module")
def address(study):
    with served(into=study) as (address, _):
        yield address


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Host": "192.168.1.5"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ],
)
def test_another_site_gets_nothing(address, headers):
    assert call(address, "/api/study").status == 200
    assert call(address, "/api/study", **headers).status == 403


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/api/labels?name=../study/a-001", None, 409),
        ("GET", "/static/../app.py", None, 404),
        ("GET", "/api/signals?name=a-001&start_s=nan&end_s=1", None, 400),
        ("PUT", "/api/labels", "[" * 100_000, 400),
        ("PUT", "/api/labels", {"name": "a-001", "labels": [], "revision": "stale"}, 409),
        ("PUT", "/api/labels", {"name": "a-001", "labels": [7], "revision": ""}, 409),
    ],
    ids=["outside", "source", "nan", "nested", "stale", "no label"],
)
def test_a_bad_request_gets_a_reason_and_changes_nothing(
    address, study, method, path, body, status
):
    before = (study / "a-001" / "labels.json").read_bytes()
    response = call(address, path, method, body)
    assert (response.status, list(json.loads(response.content))) == (status, ["error"])
    assert (study / "a-001" / "labels.json").read_bytes() == before


def test_a_phone_needs_the_flag_and_the_token(study, tmp_path):
    with pytest.raises(wearfuse.WearfuseError, match="--phone"):
        wearfuse.ui(into=study, listen="0.0.0.0")
    with served(into=shutil.copytree(study, tmp_path / "copy"), phone=True) as (address, _):
        assert [call(address, path).status for path in ("/", "/?token=%C3%A9", "/api/study")] == [
            403
        ] * 3
        cookie = call(address, "/?" + urlsplit(address).query).headers["Set-Cookie"].split(";")[0]
        assert call(address, "/api/study", Cookie=cookie, Host="192.168.4.2:1").status == 200
        assert call(address, "/api/study", Cookie=cookie, Host="evil.example").status == 403
