"""The label editor's video and its help from a model, in Chromium."""

import itertools
import json
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from support.aided_study import CLAPS_S, LABELS, aided_study
from support.browser import CHROMIUM, LAPTOP, PHONE, chromium
from support.programs import wait_for
from support.video import SHOWN_NUMBER, numbered_frames, webm
from support.web import served
from wearfuse.study.labels import read_labels
from wearfuse.tables.recording import ModelLabel

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=30_000)

# A phone's rate varies: here from 60 frames a second to 5. Frames 10 and 130 are 12 s apart.
TIMES_MS = [0, *itertools.accumulate([33, 17, 17, 200, 233] * 30)]
NAME = "<b>clap & wave.webm"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def study(tmp_path):
    return aided_study(tmp_path)


@pytest.fixture
def visit(browser):
    """Any error in a page fails the test, and so does a request that could hold a video."""
    faults, pages = [], []

    def visit(address, size=LAPTOP):
        page = browser.new_page(**size)
        pages.append(page)
        page.on("pageerror", faults.append)
        page.on("request", lambda r: len(r.post_data_buffer or "") < 1000 or faults.append(r.url))
        page.goto(address)
        wait_for(lambda: ask(page, "name"))
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults


def ask(page, expression):
    return page.evaluate(f"import('/static/workspace.js').then((m) => m.workspace.{expression})")


def choose(page, content, name=NAME):
    with page.expect_file_chooser() as chooser:
        page.click("#video-open")
    chooser.value.set_files({"name": name, "mimeType": "video/webm", "buffer": content})


def expect_frame(page, number, cursor_s=None):
    expect(page.locator("#video-time")).to_have_text(f"0:{TIMES_MS[number] / 1000:06.3f}")
    assert page.evaluate(SHOWN_NUMBER) == number
    if cursor_s is not None:
        wait_for(lambda: ask(page, "cursor") == pytest.approx(cursor_s, abs=1e-4), 10)


def scrub(page, number):
    page.locator("#video-scrub").fill(str((TIMES_MS[number] + 5) / 1000))
    expect_frame(page, number)


def test_a_video_is_lined_up_by_claps_and_moves_with_the_cursor(visit, study):
    with served(into=study, recording="ann-001") as (address, _):
        page = visit(address)
        content = webm(numbered_frames(page, TIMES_MS), 15_033)
        choose(page, content)
        expect(page.locator("#spike-count")).to_have_text("2 spikes")
        scrub(page, 10)
        page.click("#spike-on")
        expect(page.locator("#spike-count")).to_have_text("Spike 1 of 2, at right_wrist")
        page.click("#clap-mark")
        expect(page.locator("#claps li")).to_have_count(1)

        # Frame 10 is at 1 s, so the video began 4 s into the recording.
        for key, number in zip("......,,,", [11, 12, 13, 14, 15, 16, 15, 14, 13], strict=True):
            page.keyboard.press(key)
            expect_frame(page, number, 4 + TIMES_MS[number] / 1000)
        ask(page, "moveCursor(9.25)")
        expect_frame(page, 53, 9.25)
        ask(page, "moveCursor(30)")
        expect(page.locator("#video-outside")).to_be_visible()

        ask(page, "moveCursor(6)")
        page.select_option("#video-speed", "2")
        page.locator("#video-speed").blur()
        page.keyboard.press(" ")
        wait_for(lambda: ask(page, "cursor") > 7)
        page.keyboard.press(" ")
        expect(page.locator("#video-play")).to_have_text("Play")

        def is_at_the_frame_shown():
            return ask(page, "cursor") == pytest.approx(
                4 + TIMES_MS[page.evaluate(SHOWN_NUMBER)] / 1000
            )

        wait_for(is_at_the_frame_shown, 10)

        scrub(page, 125)
        page.click("#clap-add")
        expect(page.locator("#spike-count")).to_have_text("2 spikes")
        page.click("#spike-on")
        page.click("#clap-mark")
        expect(page.locator("#clap-problem")).to_contain_text(
            "11.50 s apart in the video, but 12.04"
        )
        scrub(page, 130)
        page.click("#clap-mark")
        expect(page.locator("#clap-drift")).to_contain_text("40 ms")
        claps = [{"video_s": v, "recording_s": r} for v, r in zip((1, 13), CLAPS_S, strict=True)]
        assert json.loads((study / "ann-001" / "video.json").read_text()) == {
            "format": 1,
            "videos": [{"name": NAME, "bytes": len(content), "seconds": 15.033, "claps": claps}],
        }

        page.reload()
        expect(page.locator("#known-videos")).to_contain_text(f"Open {NAME} to see 0:04 to 0:19")
        dropped = page.evaluate_handle(
            """(bytes) => {
              const transfer = new DataTransfer();
              transfer.items.add(new File([new Uint8Array(bytes)], "renamed.webm"));
              return transfer;
            }""",
            list(content),
        )
        page.dispatch_event("#label", "drop", {"dataTransfer": dropped})
        expect(page.locator("#claps li")).to_have_count(2)
        scrub(page, 70)
        expect_frame(page, 70, 11.02)


def test_a_phone_opens_on_the_stretch_and_is_told_what_it_cannot_play(visit, study):
    with served(into=study, recording="ann-001", at="20-30", phone=True) as (address, _):
        page = visit(address, PHONE)
        assert urlsplit(page.url)[3:] == ("", "label?recording=ann-001&from=20.0&to=30.0")
        wait_for(lambda: ask(page, "selection") == {"start_s": 20, "end_s": 30}, 10)
        frames = numbered_frames(page, TIMES_MS[:21])
        choose(page, webm(frames, 2000, "V_MPEGH/ISO/HEVC"))
        expect(page.locator("#video-problem")).to_contain_text("Most Compatible")
        choose(page, webm(frames, None))
        expect(page.locator("#clap-mark")).to_be_visible()
        page.click("#frame-on")
        expect_frame(page, 1)
        page.click("#video-scrub")
        assert page.evaluate("document.activeElement.tagName") == "BODY"
        expect(page.locator("#model-panel")).to_be_hidden()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_suggestions_are_stepped_through_and_accepted_as_a_models(visit, study, model):
    def saved():
        return read_labels(study / "ann-001" / "labels.json")

    with served(into=study, recording="ann-001", model=model, novelty=1) as (address, _):
        page = visit(address)
        says, accept = page.locator("#model-says"), page.locator("#accept")
        expect(page.locator("#review-kind option").first).to_have_text("Disagreements (1)")
        for time_s, words in [(35, "walking, as the label does"), (68, "no data, which cannot")]:
            ask(page, f"moveCursor({time_s})")
            expect(says).to_contain_text(words)
            expect(accept).to_be_disabled()
            page.keyboard.press("Enter")
            assert ask(page, "canUndo") is False

        page.keyboard.press("[")
        expect(says).to_contain_text("to 0:30.00 it says walking, but the label is sitting")
        start_s = ask(page, "cursor")
        assert start_s == pytest.approx(20, abs=2)
        page.keyboard.press("Enter")
        wait_for(lambda: saved() != LABELS)
        assert [label for label in saved() if isinstance(label, ModelLabel)] == [
            (start_s, 30, "walking")
        ]
        assert saved()[-1] == LABELS[-1]
        expect(page.locator("#review-kind option").first).to_have_text("Disagreements (0)")
        ask(page, "undo()")
        wait_for(lambda: saved() == LABELS)

        page.select_option("#review-kind", "unlabelled")
        page.locator("#review-kind").blur()
        page.keyboard.press("]")
        expect(says).to_contain_text("sitting, and there is no label")
        accept.click()
        wait_for(lambda: len(saved()) == 4)
        assert [type(label) is ModelLabel for label in saved()] == [False, False, False, True]
        expect(page.locator("#model-notes")).not_to_contain_text("trained on")
        page.select_option("#recording", "a-001")
        expect(page.locator("#model-notes")).to_contain_text("This model was trained on a,")

        # A change that is placed 1 s late is no disagreement. A missed event is, and a false one.
        said = [
            (0, 11, "sit"),
            (11, 20, "walk"),
            (20, 25, "sit"),
            (25, 26, "fall"),
            (26, 30, "sit"),
        ]
        labelled = [(0, 10, "sit"), (10, 19.5, "walk"), (19.5, 20.5, "fall"), (20.5, 30, "sit")]
        disagreements = page.evaluate(
            """async (both) => {
              const { compare } = await import("/static/comparison.js");
              const named = ([start_s, end_s, activity]) => ({ start_s, end_s, activity });
              const [spans, labels] = both.map((list) => list.map(named));
              const said = { activities: ["sit", "walk", "fall"], events: ["fall"], window_s: 2.5 };
              return compare({ ...said, spans }, labels)
                .filter((part) => part.kind === "disagrees" && !part.isOverhang)
                .map((part) => [part.start_s, part.end_s]);
            }""",
            [said, labelled],
        )
        assert disagreements == [[19.5, 20], [20, 20.5], [25, 26]]
