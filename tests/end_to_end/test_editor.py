import contextlib
import shutil
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import wearfuse
from support.browser import CHROMIUM, LAPTOP, PHONE, chromium
from support.edited_study import LABELS, RATE_HZ, store, stored, waves
from support.web import served
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.tables.recording import Label, ModelLabel

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)> 👩‍🔬"
CHANGES = "**/api/editor/changes"


class Editor:
    """The page as a person uses it, with places given in seconds."""

    def __init__(self, page):
        self.page, self.message = page, page.locator("#editor-message")

    def read(self, expression):
        module = "(await import('/static/workspace.js'))"
        return self.page.evaluate(f"async () => {module}.workspace.{expression}")

    def view(self):
        return self.read("start"), self.read("end")

    def drawn(self):
        self.page.wait_for_selector("#lanes[aria-busy=false] canvas")

    def at(self, seconds, row="#lanes"):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        left = self.page.locator("#spans").bounding_box()["x"]
        box = self.page.locator(row).bounding_box()
        return left + self.read(f"xOf({seconds})"), box["y"] + 0.7 * box["height"]

    def click(self, seconds):
        self.page.mouse.click(*self.at(seconds))

    def drag(self, start_s, end_s, row="#lanes"):
        start, end = self.at(start_s, row), self.at(end_s, row)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def type(self, field, text):
        self.page.fill(field, text)
        self.press("Enter")

    def saved(self, folder):
        expect(self.page.locator("#saved")).to_have_text("Saved")
        return stored(folder)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def edit(browser, tmp_path):
    """Open the study in `tmp_path`. Any error in the page, or request to elsewhere, fails."""
    faults = []

    def edit(part="", size=LAPTOP):
        address, _ = stack.enter_context(served(into=tmp_path))
        page = stack.enter_context(browser.new_page(**size))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda r: r.url.startswith(address) or faults.append(r.url))
        page.goto(address + part)
        editor = Editor(page)
        editor.drawn()
        return editor

    with contextlib.ExitStack() as stack:
        yield edit
    assert not faults


def test_labels_are_moved_split_renamed_and_deleted_on_the_timeline(edit, tmp_path):
    folder = store(tmp_path)
    samples, editor = folder.samples.read_bytes(), edit()
    page = editor.page
    editor.drag(19.8, 14.8, "#spans")
    assert editor.saved(folder) == [(0, 15, "walking"), (15, 40, "upstairs"), LABELS[2]]
    editor.click(30)
    page.click("#split")
    editor.type("#name", MARKUP)
    expect(page.locator("#colour-key button").last).to_have_text(f"4{MARKUP}")
    editor.click(50)
    page.click("#delete")
    assert editor.saved(folder) == [(0, 15, "walking"), (15, 30, "upstairs"), (30, 40, MARKUP)]
    editor.drag(35, 41, "#spans")
    assert editor.saved(folder)[1:] == [(15, 36, "upstairs"), (36, 46, MARKUP)]
    page.click("#revert")
    assert editor.saved(folder)[-1] == (30, 40, MARKUP)
    assert page.locator("img").count() == 0
    page.get_by_role("link", name="Study").click()
    expect(page.locator("#minutes tr").last).to_have_text("All0.70.7")
    assert wearfuse.info(tmp_path).activities == [MARKUP, "upstairs", "walking"]
    assert folder.samples.read_bytes() == samples


def test_a_drag_and_keys_label_step_delete_undo_and_redo(edit, tmp_path):
    store(tmp_path)
    folder, editor = store(tmp_path, [Label(50, 50.05, "downstairs")]), edit()
    expect(editor.page.locator(".flag")).to_have_text("downstairs")
    editor.drag(20, 10)
    editor.press("2")
    editor.click(30)
    editor.press("<")
    editor.read("moveCursor(35)")
    editor.press(">", "1")
    made = [(10, 20, "upstairs"), (30, 35, "walking"), (50, 50, "downstairs")]
    assert editor.saved(folder) == made
    editor.press("ArrowLeft", "3", "ArrowRight", "ArrowRight", "Delete")
    assert editor.saved(folder) == [(10, 20, "downstairs"), made[1]]
    editor.press("u", "Control+z")
    assert editor.saved(folder) == made
    editor.press("Control+Shift+Z", "n")
    editor.page.keyboard.type("Walking\n")
    expect(editor.page.locator("#notices")).to_contain_text("Walking is taken as walking")
    assert editor.saved(folder) == [(10, 20, "walking"), *made[1:]]
    editor.type("#name", "unsure")
    expect(editor.message).to_contain_text("'unsure' cannot be an activity")
    expect(editor.page.locator("#name")).to_have_value("walking")


def test_a_typed_time_names_what_it_takes_and_a_models_mark_lasts_until_a_key(edit, tmp_path):
    folder = store(tmp_path, [ModelLabel(*LABELS[0]), *LABELS[1:]])
    editor = edit()
    editor.click(10)
    editor.type("#to", "0:45")
    expect(editor.message).to_contain_text(
        "Removed upstairs (0:20.00 to 0:40.00). Took 5 s from downstairs (0:40.00 to 1:00.00)."
    )
    assert editor.saved(folder) == [(0, 45, "walking"), (45, 60, "downstairs")]
    editor.message.get_by_role("button", name="Undo").click()
    for field, text, reason in [
        ("#from", "25", "The end must be after the start"),
        ("#to", "61", "The recording ends at 1:00.00"),
        ("#to", "soon", "soon is not a time"),
    ]:
        editor.type(field, text)
        expect(editor.message).to_contain_text(reason)
    assert editor.saved(folder) == list(LABELS)
    editor.type("#from", "2")
    editor.press("s")
    expect(editor.page.locator(".span.from-model")).to_have_count(2)
    editor.press("1")
    assert editor.saved(folder)[:2] == [(2, 10, "walking"), (10, 20, "walking")]
    assert [type(label) for label in read_labels(folder.labels)[:2]] == [ModelLabel, Label]


def test_signals_fill_the_window_show_gaps_and_zoom_about_the_pointer(edit, tmp_path):
    recording = waves()
    recording.values[30 * RATE_HZ : 33 * RATE_HZ] = np.nan
    store(tmp_path, recording=recording)
    editor = edit(size={"viewport": {"width": 1600, "height": 900}})
    page = editor.page

    def is_drawn_at(seconds):
        editor.drawn()
        return page.locator(".lane canvas").first.evaluate(
            """(canvas, x) => {
              const left = x - canvas.getBoundingClientRect().left;
              const { data } = canvas.getContext('2d').getImageData(left, 0, 2, canvas.height);
              return data.some((value, at) => at % 4 === 3 && value > 100);
            }""",
            editor.at(seconds)[0],
        )

    box = page.locator("#lanes").bounding_box()
    assert box["width"] > 1500
    assert box["height"] > 550
    assert [is_drawn_at(seconds) for seconds in (29, 31.5, 34)] == [True, False, True]
    page.click("#signal-choice summary")
    page.get_by_label("wrist").uncheck()
    titles = ["waist accelerometer (m/s²)", "waist gyroscope (rad/s)"]
    expect(page.locator(".lane-title:visible")).to_have_text(titles)

    x, y = editor.at(33)
    page.mouse.move(x, y)
    for _ in range(2):
        page.mouse.wheel(0, -400)
    expect(page.locator("#ticks span").first).not_to_have_text("0:00")
    assert editor.at(33)[0] == pytest.approx(x, abs=8)
    assert [is_drawn_at(seconds) for seconds in (29, 31.5, 34)] == [True, False, True]
    editor.read("moveCursor(34)")
    expect(page.locator(".legend").nth(1)).to_have_text("x 3.00y 4.00z 5.00")
    start_s, end_s = editor.view()
    assert end_s - start_s < 10
    editor.drag(34, 32, "#ticks")
    assert editor.view() == pytest.approx((start_s + 2, end_s + 2), abs=0.05)
    page.click("#overview", position={"x": 5, "y": 5})
    assert editor.view()[0] == 0


def test_an_address_opens_on_a_stretch_of_a_recording_by_either_name(edit, tmp_path):
    for subject in ("ann", "bob", "cat"):
        folder = store(tmp_path, subject=subject)
    folder.set_aside_mark.touch()
    editor = edit("#label?recording=walk&subject=bob&from=12.5&to=20")
    page = editor.page
    expect(page.locator("#recording")).to_have_value("bob-001")
    expect(page.locator("#recording option").last).to_contain_text("Set aside")
    expect(page.locator("#stretch")).to_be_visible()
    assert editor.read("selection") == {"start_s": 12.5, "end_s": 20}
    assert editor.view() == (8.75, 23.75)
    page.evaluate("location.hash = '#label?recording=cat-001&from=50&to=99'")
    expect(page.locator("#from")).to_have_value("0:50.000")
    assert (editor.read("name"), editor.read("selection.end_s")) == ("cat-001", 60)
    page.evaluate("location.hash = '#label?recording=nobody&from=1&to=2'")
    expect(editor.message).to_contain_text("The study has no recording nobody")
    folder.labels.write_text("{")
    page.evaluate("location.hash = '#label?recording=cat-001'")
    expect(editor.message).to_contain_text("labels.json is damaged")
    page.select_option("#recording", "ann-001")
    expect(page.locator("#timeline")).to_be_visible()


def test_no_edit_is_lost_to_a_broken_connection_or_to_another_editor(edit, tmp_path):
    store(tmp_path)
    folder, editor = store(tmp_path), edit()
    page = editor.page

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route(CHANGES, lambda route: route.abort())
    page.route(CHANGES, lose_the_answer, times=1)
    editor.press("ArrowRight", "2")
    expect(page.locator("#saved")).to_contain_text("Not saved yet")
    editor.press("ArrowRight", "3")
    page.select_option("#recording", "ann-001")
    expect(editor.message).to_contain_text("ann-002 has changes that are not saved yet")
    page.unroute(CHANGES)
    assert editor.saved(folder) == [(0, 20, "upstairs"), (20, 40, "downstairs"), LABELS[2]]

    write_labels(folder.labels, [Label(0, 30, "walking")])
    editor.press("2")
    expect(editor.message).to_contain_text("changed elsewhere")
    editor.press("ArrowRight", "2", "u")
    assert editor.saved(folder) == [(0, 30, "walking")]
    editor.message.get_by_role("button", name="Make my change again").click()
    assert editor.saved(folder) == [(0, 20, "walking"), (20, 40, "upstairs")]

    with folder.claimed():
        editor.press("ArrowRight", "ArrowRight", "Delete")
        expect(editor.message).to_contain_text("Not saved. Another program")
    editor.message.get_by_role("button", name="Try again").click()
    assert editor.saved(folder) == [(0, 20, "walking")]

    shutil.rmtree(folder.path)
    editor.press("u")
    editor.message.get_by_role("button", name="Discard my changes").click()
    page.select_option("#recording", "ann-001")
    expect(page.locator(".span")).to_have_count(3)


def test_more_labels_than_fit_a_request_are_drawn_thinly_deleted_and_restored(edit, tmp_path):
    labels = [Label(n / 200, (n + 1) / 200, "ab"[n % 2] * 200) for n in range(9000)]
    folder, editor = store(tmp_path, labels), edit("#label?recording=ann-001&from=0&to=59")
    assert folder.labels.stat().st_size > 2 << 20
    assert 100 < editor.page.locator(".span").count() < 400
    editor.press("Delete")
    expect(editor.message).to_contain_text("8,997 more")
    assert editor.saved(folder) == []
    editor.press("u")
    editor.saved(folder)
    assert read_labels(folder.labels) == labels


def test_a_finger_labels_and_two_zoom_on_a_phone(edit, tmp_path):
    folder, editor = store(tmp_path), edit(size=PHONE)
    page = editor.page
    screen = page.context.new_cdp_session(page)

    def touch(*steps):
        places = [[editor.at(seconds) for seconds in fingers] for fingers in steps]
        kinds = ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"]
        began = time.time()
        for step, (kind, fingers) in enumerate(zip(kinds, [*places, []], strict=True)):
            points = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(fingers)]
            # Steps this close together are a flick, which must not swallow the next tap.
            event = {"type": kind, "touchPoints": points, "timestamp": began + step / 200}
            screen.send("Input.dispatchTouchEvent", event)

    touch([25], [31], [35])
    page.locator("#colour-key").get_by_text("walking").tap()
    assert editor.saved(folder)[1:4] == [
        (20, 25, "upstairs"),
        (25, 35, "walking"),
        (35, 40, "upstairs"),
    ]
    editor.message.get_by_role("button", name="Dismiss").tap()
    touch([20, 40], [15, 45], [10, 50])
    assert editor.view() == pytest.approx((15, 45), abs=0.5)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
