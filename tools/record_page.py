"""Records the README's animation of the live page: `python -m tools.record_page FILE.gif`."""

import io
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from PIL import Image

from tests.live.labs import Lab
from tests.live.test_page import place_of
from tests.report.browser import Browser
from tests.support import TOPOLOGIES

FRAME = 0.25  # seconds
NEAR_A_SOURCE = """watched.run.replay.links
    .filter((link) => link.includes(watched.run.flows[0].from, 2)).flatMap((link) => link.slice(2))
    .find((node) => !watched.run.flows.some((flow) => [flow.from, flow.to].includes(node)))"""


def record(browser: Browser) -> list[Image.Image]:
    frames = []

    def film(seconds: float = FRAME) -> None:
        for _ in range(round(seconds / FRAME)):
            began = time.monotonic()
            frames.append(Image.open(io.BytesIO(browser.screenshot())).convert("RGB"))
            time.sleep(max(0, began + FRAME - time.monotonic()))

    time.sleep(3)
    film(2)
    node = browser.evaluate(NEAR_A_SOURCE)
    browser.drag(place_of(browser, node), place_of(browser, node))
    film(1.5)
    browser.enter(".switches select", "blackhole")
    browser.click("button.attack")
    film(5)
    x, y = place_of(browser, node)
    browser.drag((x, y), (x + (300 if x < 400 else -300), y), steps=6, on_step=film)
    film(3)
    browser.click("button.power")
    film(4)
    return frames


with tempfile.TemporaryDirectory() as folder, closing(Lab(Path(folder), {})) as lab:
    lab.file, lab.name = TOPOLOGIES / "watch.yaml", "watch"
    with closing(Browser(Path(folder, "profile"))) as chromium:
        chromium.open(lab.up("--web").started["web"], 1100, 735)
        pictures = record(chromium)
palette = pictures[len(pictures) // 2].quantize(128, Image.Quantize.FASTOCTREE)
first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
first.save(sys.argv[1], save_all=True, append_images=rest, duration=1000 * FRAME, loop=0)
