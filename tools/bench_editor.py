"""How soon the label editor shows a long recording, how quickly it zooms, and in how much memory.

The study is made up, and is opened for the first time by a new server and a new page in Chromium.
"""

import argparse
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from shutil import which

import numpy as np
from playwright.sync_api import Page, sync_playwright

from wearfuse.study.folders import Details, new_recording
from wearfuse.study.labels import write_labels
from wearfuse.tables.recording import NO_LABEL, Label, Recording
from wearfuse.tables.table_writer import write_table
from wearfuse_models.layout import MODALITIES, Sensor

_RATE_HZ = 100
_SENSORS = tuple(Sensor(f"node{number}", kind) for number in range(8) for kind in MODALITIES)
_ROWS_IN_A_GROUP = {"record": 60 * _RATE_HZ, "import": 200_000}
_ACTIVITIES = ("sitting", "walking", "standing", "upstairs", "lying")
_STEP = np.float32(0.0048)
_NOTCHES = 28

# Each of these is true once the frame that draws the picture has been made.
_DRAWN = "document.querySelector('#lanes[aria-busy=false] canvas')"
_SHARP = "document.querySelector('#lanes[aria-busy=false]:not(.rough) canvas')"
_WAIT = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  await frame();
  await new Promise((resolve) => setTimeout(resolve));
  const moved = performance.now();
  while (!(%s)) await frame();
  await new Promise((resolve) => setTimeout(resolve));
  return [moved, performance.now()];
}"""
_NOTCH = """async ([share, deltaY]) => {
  const box = document.getElementById('spans').getBoundingClientRect();
  const wheel = { deltaY, clientX: box.left + share * box.width, bubbles: true, cancelable: true };
  const began = performance.now();
  document.getElementById('lanes').dispatchEvent(new WheelEvent('wheel', wheel));
  return (await (%s)()).map((time) => time - began);
}"""


def write_study(study: Path, hours: float, group_rows: int, labels: int) -> None:
    """Noise in an IMU's steps, whose strength changes each minute, under evenly spaced labels."""
    rows, random = round(hours * 3600 * _RATE_HZ), np.random.default_rng(0)
    seconds = rows / _RATE_HZ
    noise = random.standard_normal((group_rows, 3 * len(_SENSORS)), np.float32)
    strengths = random.choice(np.array([20, 200, 800], np.float32), int(seconds // 60) + 1)

    def pieces() -> Iterator[Recording]:
        for first in range(0, rows, group_rows):
            time_s = np.arange(first, min(first + group_rows, rows)) / _RATE_HZ
            steps = noise[: len(time_s)] * strengths[(time_s // 60).astype(int), np.newaxis]
            values, codes = steps.round() * _STEP, np.full(len(time_s), NO_LABEL)
            yield Recording("ann", "ann-001", _RATE_HZ, _SENSORS, time_s, values, (), codes)

    details = Details("ann", 0, _RATE_HZ, 0, True, seconds, source={"name": "long"})
    folder = new_recording(study, details)
    write_table(folder.samples, _SENSORS, pieces())
    each_s = seconds / labels
    spans = (
        Label(n * each_s, (n + 0.9) * each_s, _ACTIVITIES[n % len(_ACTIVITIES)])
        for n in range(labels)
    )
    write_labels(folder.labels, spans)


def zoom(page: Page, *shares: float) -> str:
    """Turn the wheel in to the samples and out again, a notch at a time, at shares of the width."""
    times_ms = [
        page.evaluate(_NOTCH % (_WAIT % _SHARP), [share, turn])
        for share in shares
        for turn in [-120] * _NOTCHES + [120] * _NOTCHES
    ]
    moved, sharp = (
        f"{statistics.median(each):.0f} ms ({np.percentile(each, 95):.0f}, {max(each):.0f})"
        for each in zip(*times_ms, strict=True)
    )
    return f"a notch moves the picture in {moved} and has its own in {sharp}"


def edit(page: Page) -> str:
    page.keyboard.press("ArrowRight")
    began = time.monotonic()
    page.keyboard.press("Delete")
    page.evaluate(_WAIT % "true")
    shown_s = time.monotonic() - began
    page.locator("#saved", has_text="Saved").wait_for()
    return f"an edit is shown in {1000 * shown_s:.0f} ms, saved in {time.monotonic() - began:.2f} s"


def measure(study: Path, page: Page) -> None:
    command = [sys.executable, "-m", "wearfuse", "label", str(study), "--listen", "127.0.0.1:0"]
    began = time.monotonic()
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    try:
        assert server.stdout
        address = next(found[0] for line in server.stdout if (found := re.search(r"http\S+", line)))
        print(f"  the server starts in {time.monotonic() - began:.2f} s")
        page.goto(address, wait_until="commit")
        first_ms, sharp_ms = (page.evaluate(_WAIT % state)[1] for state in (_DRAWN, _SHARP))
        print(f"  first picture after {first_ms / 1000:.2f} s, sharp after {sharp_ms / 1000:.2f} s")
        print(f"  {zoom(page, 0.2, 0.8)}")
        print(f"  {edit(page)}")
        page.click("#signal-choice summary")
        for modality in MODALITIES:
            page.check(f"#modality-choice [value={modality}]")
        page.set_viewport_size({"width": 1920, "height": 1800})
        page.wait_for_timeout(500)
        page.evaluate(_WAIT % _SHARP)
        print(f"  with {page.locator('.lane canvas').count()} sensors in view, {zoom(page, 0.5)}")
    finally:
        server.send_signal(signal.SIGINT)
        usage = os.wait4(server.pid, 0)[2]
    print(f"  the server's peak memory is {usage.ru_maxrss * 1024 / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=12)
    parser.add_argument("--labels", type=int, default=1000)
    parser.add_argument("--stored-by", choices=list(_ROWS_IN_A_GROUP))
    options = parser.parse_args()
    chromium = which("chromium") or which("chromium-browser") or which("google-chrome")
    print("A notch's times are the median (the 95th percentile, the most).")
    for job in [options.stored_by] if options.stored_by else _ROWS_IN_A_GROUP:
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder, "study")
            # A child's peak memory starts from its parent's, so the study is written elsewhere.
            with ProcessPoolExecutor(1) as pool:
                arguments = (study, options.hours, _ROWS_IN_A_GROUP[job], options.labels)
                pool.submit(write_study, *arguments).result()
            print(f"As `{job}` stores it, {options.hours:g} hours, {options.labels:,} labels:")
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(
                    executable_path=chromium, args=["--disable-gpu"]
                )
                measure(study, browser.new_page(viewport={"width": 1440, "height": 900}))


if __name__ == "__main__":
    main()
