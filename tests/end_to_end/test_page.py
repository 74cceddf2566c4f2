import json
import time

import pytest
from playwright.sync_api import expect

import wearfuse
from support.browser import CHROMIUM, LAPTOP, PHONE, chromium
from support.programs import wait_for
from support.web import served
from wearfuse.recording.controls import Controls
from wearfuse.study.labels import read_labels

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)> 👩‍🔬"
SIM = "sim://?nodes=2&rate=25"


@pytest.fixture
def visit():
    """Any error in a page, or request to elsewhere, fails the test."""
    faults = []

    def visit(address, size):
        page = browser.new_page(**size)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: r.url.startswith(address[:17]) or faults.append(r.url))
        page.goto(address)
        return page

    with chromium() as browser:
        yield visit
    assert not faults


def test_recording_by_button_and_key_survives_a_reload_and_a_lost_connection(visit, tmp_path):
    study = tmp_path / "study"

    def names():
        return [label.activity for label in read_labels(next(study.glob("*/labels.json")))]

    with served(SIM, study) as (address, result):
        page = visit(address, LAPTOP)
        expect(page.locator("#spots circle.ok")).to_have_count(2)
        page.fill("#subject", MARKUP)
        page.click("#start")
        expect(page.locator("#clock")).to_contain_text("0:0")
        page.get_by_role("button", name="sitting").click()
        page.keyboard.press("1")
        wait_for(lambda: names() == ["sitting", "standing"])
        page.keyboard.press("u")
        wait_for(lambda: names() == ["sitting"])

        page.route("**/api/press", lambda route: route.abort())
        page.fill("#new-activity", MARKUP)
        page.keyboard.press("Enter")
        page.reload()
        expect(page.locator("#who")).to_have_text(MARKUP)
        assert names() == ["sitting"]
        page.unroute("**/api/press")
        expect(page.locator("#activities [aria-pressed=true]")).to_contain_text(MARKUP)
        page.click("#stop")
        expect(page.locator("#start")).to_be_visible()
        assert names() == ["sitting", MARKUP]

        page.select_option("#protocol", "controlled")
        page.click("#start")
        expect(page.locator("#deed")).to_have_text("Get ready: standing")
        page.click("#skip")
        expect(page.locator("#step")).to_contain_text("Step 2 of 6")
        page.click("nav >> text=Study")
        expect(page.locator("#minutes th").nth(1)).to_have_text(MARKUP)
        assert page.locator("img").count() == 0
    assert (len(result.result().recordings), result.result().lost) == (2, 0)


def test_a_node_that_is_off_is_on_the_page(visit, tmp_path):
    with served("sim://?positions=waist,chest&rate=25&fault=off:waist", tmp_path) as (address, _):
        page = visit(address, LAPTOP)
        expect(page.locator(".node.bad")).to_contain_text("waistIt does not answer")
        expect(page.locator("#spots circle.ok")).to_have_count(1)


def test_a_press_that_is_held_up_keeps_the_time_at_which_it_was_made(visit, tmp_path, monkeypatch):
    pressed = []
    monkeypatch.setattr(
        Controls, "press", lambda _, name, age_s, __: pressed.append(time.time() - age_s)
    )
    with served(SIM, tmp_path / "study") as (address, _):
        page = visit(address, LAPTOP)
        page.evaluate(
            "addEventListener('keydown', e => window.at = performance.timeOrigin + e.timeStamp)"
        )
        page.wait_for_timeout(2000)
        page.route("**/api/press", lambda route: route.abort())
        page.keyboard.press("1")
        page.wait_for_timeout(1000)
        page.unroute("**/api/press")
        wait_for(lambda: pressed)
        assert pressed == [pytest.approx(page.evaluate("window.at") / 1000, abs=0.1)]


def test_labels_are_moved_split_renamed_and_deleted_on_the_timeline(visit, tmp_path):
    wearfuse.record(f"{SIM}&speed=max", tmp_path, "ann", seconds=60)
    samples = (tmp_path / "ann-001" / "samples.parquet").read_bytes()

    def saved():
        expect(page.locator("#saved")).to_have_text("Saved")
        spans = json.loads((tmp_path / "ann-001" / "labels.json").read_text())["labels"]
        return [(round(s["start_s"]), round(s["end_s"]), s["activity"]) for s in spans]

    with served(into=tmp_path) as (address, _):
        page = visit(address, LAPTOP)
        expect(page.locator(".lane")).to_have_count(2)
        box = page.locator("#spans").bounding_box()

        def at(seconds, down=20):
            return box["x"] + box["width"] * seconds / 60, box["y"] + down

        def drag(start_s, end_s):
            page.mouse.move(*at(start_s))
            page.mouse.down()
            page.mouse.move(*at(end_s), steps=3)
            page.mouse.up()

        drag(19.8, 14.8)
        assert saved() == [(0, 15, "walking"), (15, 40, "upstairs"), (40, 60, "downstairs")]
        page.mouse.click(*at(30, 90))
        page.click("#split")
        page.fill("#name", MARKUP)
        page.keyboard.press("Enter")
        page.mouse.click(*at(50, 90))
        page.click("#delete")
        assert saved() == [(0, 15, "walking"), (15, 30, "upstairs"), (30, 40, MARKUP)]
        drag(35, 41)
        assert saved()[1:] == [(15, 36, "upstairs"), (36, 46, MARKUP)]
        page.click("#revert")
        assert saved()[-1] == (30, 40, MARKUP)
        page.get_by_role("link", name="Study").click()
        expect(page.locator("#minutes tr").last).to_have_text("All0.70.7")
    assert wearfuse.info(tmp_path).activities == [MARKUP, "upstairs", "walking"]
    assert (tmp_path / "ann-001" / "samples.parquet").read_bytes() == samples


def test_a_phone_shows_the_activity_and_each_vote_without_scrolling_sideways(
    visit, model, tmp_path
):
    # The toy table never went through an IMU, so a real stillness would be unfamiliar to it.
    options = {"model": model, "activity": "lying", "phone": True, "novelty": 1}
    with served(SIM, tmp_path / "study", **options) as (address, _):
        page = visit(address, PHONE)
        expect(page.locator("#predicted")).to_have_text("lying")
        expect(page.locator("#confidence")).to_contain_text("%")
        expect(page.locator("#votes")).to_contain_text("accelerometerlying")
        expect(page.locator(".vote")).to_have_count(5)
        assert page.evaluate("document.documentElement.scrollWidth") == 375
