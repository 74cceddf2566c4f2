import time

import pytest
from playwright.sync_api import expect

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
