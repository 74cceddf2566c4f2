"""Take the manual's pictures of the page and the report, from a simulated study.

python tools/draw_screens.py
"""

import contextlib
import queue
import shutil
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

import wearfuse
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.tables.recording import Label

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"
WEARER = "sim://?activities=walking,sitting,lying"
STEPS = """activity,seconds,instruction
walking,30,Walk at your usual pace
sitting,30,Sit as you would at a desk
lying,30,Lie on your back
"""


@contextlib.contextmanager
def served(*arguments: Any, **options: Any) -> Iterator[str]:
    ready: queue.Queue[str] = queue.Queue()
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:
        options |= {"listen": "127.0.0.1:0", "on_ready": ready.put, "stop": stop}
        job = pool.submit(wearfuse.ui, *arguments, **options)
        try:
            yield ready.get(timeout=60)
        finally:
            stop.set()
    job.result()


def draw_recorder(page: Page) -> None:
    Path("steps.csv").write_text(STEPS)
    with served(WEARER, "pilot", rate=25, protocol="steps.csv") as address:
        page.goto(address)
        page.fill("#subject", "p01")
        page.click("#start")
        page.wait_for_timeout(13_000)
        page.screenshot(path=PICTURES / "record.png")
    wearfuse.remove("pilot", subject="p01", yes=True)


def draw_study(page: Page) -> None:
    for subject in ("p01", "p02", "p03"):
        wearfuse.record(f"{WEARER}&speed=max", "pilot", subject, seconds=120)
    wearfuse.note("pilot", "Wore the watch on the left.", subject="p02")
    with served(into="pilot") as address:
        for name, part in (("label", "label?recording=p03-001"), ("study", "study")):
            page.goto(f"{address}#{part}")
            page.wait_for_timeout(2000)
            page.screenshot(path=PICTURES / f"{name}.png")


def draw_report(page: Page) -> None:
    labels = Path("pilot", "p03-001", "labels.json")
    write_labels(labels, [*read_labels(labels), Label(25, 35, "walking")])
    wearfuse.evaluate("pilot", report="scores.html")
    page.goto(Path("scores.html").resolve().as_uri())
    page.locator("section:has(.mistakes)").screenshot(path=PICTURES / "report.png")


def draw_kit(page: Page) -> None:
    wearfuse.train("pilot", "model.onnx")
    with served(WEARER, "pilot", model="model.onnx", novelty=1) as address:
        page.goto(address)
        page.fill("#subject", "p04")
        page.click("#start")
        page.wait_for_timeout(2000)
        page.keyboard.press("1")
        page.wait_for_timeout(7000)
        page.screenshot(path=PICTURES / "kit.png")


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as p:
        browser = p.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 680})
        for draw in (draw_recorder, draw_study, draw_report, draw_kit):
            draw(page)


if __name__ == "__main__":
    main()
