"""What the page tells a wearer who is not looking, and what it says after Stop."""

import itertools

import pytest
from playwright.sync_api import expect

from support.browser import CHROMIUM, LAPTOP, PHONE, chromium
from support.web import served
from wearfuse.errors import WearfuseError
from wearfuse.recording.recorder import Recorder

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=30_000)

SIM = "sim://?positions=waist,chest&rate=10&fault=off:chest"
MARKUP = "<img src=x>"
SPIES = """
Object.assign(window, { notes: [], spoken: [], locks: [] });
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (time) {
  notes.push(this.frequency.value);
  start.call(this, time);
};
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.getVoices = () => [
  { name: "remote", lang: "en-US", default: true, localService: false },
  { name: "local", lang: "en-GB", localService: true },
];
speechSynthesis.speak = ({ text, voice }) => text && spoken.push(`${voice.name}: ${text}`);
navigator.wakeLock.request = async () => {
  const number = locks.push("held") - 1;
  return { release: () => (locks[number] = "released") };
};
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    faults, pages = [], []

    def visit(address, size, script=""):
        pages.append(page := browser.new_page(**size))
        page.on("pageerror", faults.append)
        page.add_init_script(SPIES + script)
        page.goto(address)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults


def test_a_protocol_is_heard_and_what_it_saved_is_shown(visit, tmp_path):
    rows = f"sit_down,2,3,Sit still.\n{MARKUP} | ride,2,0,\n"
    (tmp_path / "p.csv").write_text("activity,seconds,countdown,instruction\n" + rows)
    with served(SIM, tmp_path / "study", protocol=tmp_path / "p.csv") as (address, _):
        page = visit(address, LAPTOP)
        page.fill("#subject", "ann")
        expect(page.locator("#subject-hint")).to_have_text("ann is a new subject.")
        page.click("#start")
        expect(page.locator("#deed")).to_have_text("Which was it?")
        assert page.locator("#deed").bounding_box()["height"] > 100
        assert page.evaluate("spoken") == [
            "local: Get ready: sit down. Sit still.",
            "local: sit down.",
            f"local: {MARKUP} or ride. Press the one that you do.",
            f"local: Which was it: {MARKUP} or ride?",
        ]
        notes = [hertz for hertz, _ in itertools.groupby(page.evaluate("notes"))]
        assert notes == [660, 880, 1320, 880, 1320, 990, 740, 990]
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        assert page.evaluate("locks") == ["released", "held"]

        page.locator("#choices button").first.click()
        expect(page.locator("#outcome h2")).to_contain_text("Saved ann-001")
        assert page.evaluate("[locks[1], spoken.at(-1)]") == ["released", "local: Finished."]
        page.reload()
        outcome = page.locator("#outcome")
        expect(outcome).to_contain_text(f"sit_down 2.0 s{MARKUP} 2.0 swithout a label")
        expect(outcome).to_contain_text("samples, 0 lost.chest: never heard")
        expect(outcome.locator("a")).to_have_attribute("href", "#label?recording=ann-001")
        expect(page.locator("#subjects option")).to_have_attribute("value", "ann")
        page.fill("#subject", "ANN")
        expect(page.locator("#subject-hint")).to_contain_text("taken as ann")

        page.click("#start")
        expect(outcome).to_be_hidden()
        expect(page.locator("#deed")).to_have_text("sit_down")
        page.keyboard.press("q")
        expect(outcome).to_contain_text("Saved ann-002")
        assert page.evaluate("notes.slice(-2)") == [520, 350]


def test_a_muted_phone_stays_silent_and_says_what_it_cannot_do(visit, tmp_path, monkeypatch):
    def fail(*_):
        raise WearfuseError("The disk is full.")

    link = "sim://?nodes=1&rate=10"
    with served(link, tmp_path / "study", subject="ann", protocol="controlled") as (address, _):
        page = visit(address, PHONE, "delete Navigator.prototype.wakeLock;")
        page.uncheck("#sound")
        page.reload()
        with monkeypatch.context() as patch:
            patch.setattr(Recorder, "run", fail)
            page.click("#start")
            expect(page.locator("#outcome")).to_have_text("Nothing was recordedThe disk is full.")
        page.click("#start")
        expect(page.locator("#deed")).to_have_text("Get ready: standing")
        expect(page.locator("#guidance-notes")).to_contain_text("keep the screen awake")
        expect(page.locator("#sound")).not_to_be_checked()
        assert page.evaluate("[notes, spoken]") == [[], []]
        assert page.evaluate("document.documentElement.scrollWidth") == 375

        colours = """async (order) => {
          const { colourOf, setActivityOrder } = await import("/static/dom.js");
          setActivityOrder(order);
          return order.filter(Boolean).map(colourOf);
        }"""
        first, _, third = page.evaluate(colours, ["a", "b", "c"])
        assert page.evaluate(colours, ["renamed", None, "c"]) == [first, third] != [first, first]
