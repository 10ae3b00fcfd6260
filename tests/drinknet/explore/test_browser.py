"""The page in headless Chromium, as a student would use it."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
PATIENCE_MS = 60_000

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH"),
    pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a POSIX signal"),
]

PAINTED_AS_DRINKING = """canvas => {
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    let drinking = 0, all = 0;
    for (let i = 0; i < pixels.length; i += 4) {
        all += pixels[i + 3];
        drinking += pixels[i] > pixels[i + 2] ? pixels[i + 3] : 0;
    }
    return drinking / all;
}"""


@contextmanager
def new_page():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=CHROMIUM,
            chromium_sandbox=os.geteuid() != 0,
            args=["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        page = browser.new_page(viewport={"width": 1360, "height": 820})
        page.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        yield page
        browser.close()


@pytest.fixture
def url():
    flags = "explore sis --until 20 --seed 3 --port 0 --no-browser --json"
    command = [sys.executable, Path(__file__).with_name("offline.py"), *flags.split()]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        announcement = "".join(server.stdout.readline() for _ in range(4))
        assert announcement, server.stderr.read()
        yield json.loads(announcement)["url"]
    finally:
        server.send_signal(signal.SIGINT)
        try:
            _, complaints = server.communicate(timeout=60)
        finally:
            server.kill()
    assert (server.returncode, complaints) == (0, "")


@pytest.fixture
def page(url):
    """Fails afterwards if anything went wrong on it, or it asked another server for anything."""
    faults = []

    def check_address(request):
        if urlsplit(request.url.removeprefix("blob:")).netloc != urlsplit(url).netloc:
            faults.append(request.url)

    with new_page() as page:
        page.on("request", check_address)
        page.on("websocket", check_address)
        page.on("response", lambda answer: answer.status < 400 or faults.append(answer.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        yield page
    assert not faults


TWICE = """
import signal, drinknet
signal.signal(signal.SIGINT, signal.default_int_handler)
for model in ("sis", "sxi"):
    drinknet.explore(model, size=100, port=0, browser=False)
"""


def choose(page, menu, option):
    page.locator(f".choose-{menu} .v-field").click()
    page.get_by_role("listbox").get_by_text(option, exact=True).click()


def test_load_move_a_slider_play_and_repeat(page, url, cli):
    assert url.startswith("http://127.0.0.1:")
    clock, r0, drinkers = map(page.locator, (".clock", ".r0", "[data-state=I] b"))
    simulated, predicted = page.locator(".simulated").last, page.locator(".predicted").last
    command = page.locator(".command").first
    expect(clock).to_have_text("t = 0")
    expect(drinkers).to_have_text("200")

    # On a regular graph R0 is beta k / mu.
    choose(page, "network", "regular")
    expect(r0).to_have_text("R₀ = 3, degree closure")
    before = predicted.get_attribute("points")
    page.get_by_role("slider").first.press("End")
    expect(r0).to_have_text("R₀ = 9, degree closure")
    expect(command).to_contain_text("--set beta=0.6 ")
    expect(predicted).not_to_have_attribute("points", before)

    page.get_by_role("button", name="Step").click()
    expect(clock).to_have_text("t = 1")
    assert len(simulated.get_attribute("points").split()) == 2
    page.get_by_role("button", name="▶").click()
    expect(clock).to_have_text("t = 20")

    assert cli(f"{command.inner_text()} --out repeated.csv").code == 0
    with Path("repeated.csv").open() as file:
        counts = [int(row["I"]) for row in csv.DictReader(file)]
    assert drinkers.inner_text() == str(counts[-1])
    heights = [float(each.split(",")[1]) for each in simulated.get_attribute("points").split()]
    per_head = (heights[-1] - heights[0]) / (counts[-1] - counts[0])
    assert heights == pytest.approx([heights[0] + per_head * (n - counts[0]) for n in counts])
    painted = page.locator("canvas").last.evaluate(PAINTED_AS_DRINKING)
    assert painted == pytest.approx(counts[-1] / 1000, abs=0.01)

    page.get_by_role("button", name="Reset").click()
    expect(clock).to_have_text("t = 0")
    choose(page, "mixing", "well-mixed")
    expect(command).to_contain_text("--mixing well-mixed")
    page.get_by_role("button", name="Undo sliders").click()
    expect(r0).to_have_text("R₀ = 3, homogeneous closure")

    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("document.querySelector('.stage svg').clientWidth < 360")
    assert page.locator(".explorer").evaluate("all => all.scrollWidth") <= 360


def test_python_can_explore_one_model_after_another():
    server = subprocess.Popen([sys.executable, "-c", TWICE], stdout=subprocess.PIPE, text=True)
    try:
        with new_page() as page:
            for states in (2, 3):
                page.goto(re.search(r"http\S+", server.stdout.readline())[0])
                expect(page.locator(".legend button")).to_have_count(states)
                server.send_signal(signal.SIGINT)
        assert server.wait(timeout=60) == 0
    finally:
        server.kill()
