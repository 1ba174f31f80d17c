"""The table and the report in headless Chromium. SCREENSHOTS may name a folder for pictures."""

import os
import shutil
import time
from pathlib import Path

import pytest
from qrarena.arena import read_log, tournament
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait
from served import serving

pytestmark = pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("chromedriver")),
    reason="needs chromium and chromedriver on PATH (Debian's chromium and chromium-driver)",
)


class Page:
    def __init__(self, driver):
        self.driver, self.clicked = driver, 0.0

    def open(self, address, width, ready="#play:not([hidden]), #join:not([hidden])"):
        self.width = width
        size = {"width": width, "height": 720, "deviceScaleFactor": 1, "mobile": width < 500}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(address)
        self.wait(lambda: self.find(ready))

    def find(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return self.find(selector)[0].text

    def wait(self, condition):
        WebDriverWait(self.driver, 120, 0.02).until(lambda _: condition())

    def position(self):
        return self.find("#play")[0].get_attribute("data-position")

    def press(self, key):
        before = self.position()
        self.find("body")[0].send_keys(key)
        self.wait(lambda: self.position() != before)

    def click(self, selector, after=None, count=1):
        """Click with the mouse: too late for a double click, or `after` so many seconds since the
        last click. The event carries its own time, so a slow machine changes nothing."""
        self.clicked = self.clicked + after if after else max(self.clicked + 0.6, time.time())
        time.sleep(max(0, self.clicked - time.time()))  # Chromium refuses an event from the future
        box = self.find(selector)[0].rect
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        event = {"x": x, "y": y, "button": "left", "clickCount": count, "timestamp": self.clicked}
        for kind in ("mousePressed", "mouseReleased"):
            self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event | {"type": kind})

    def type_id(self, name, then):
        self.wait(lambda: self.find("#join:not([hidden])"))
        self.find("#id")[0].clear()
        self.find("#id")[0].send_keys(name + "\n")
        self.wait(lambda: self.find(f"#{then}:not([hidden])"))

    def keys(self):
        return [button.get_attribute("data-key") for button in self.find("#actions button")]

    def check(self, name):
        """Nothing spills over the screen's width, came from elsewhere or failed."""
        run = self.driver.execute_script
        assert run("return document.documentElement.scrollWidth") <= self.width
        fetched = run("return performance.getEntriesByType('resource').map((r) => r.name)")
        assert all(name.startswith(run("return location.origin")) for name in fetched)
        assert self.driver.get_log("browser") == []
        if folder := os.environ.get("SCREENSHOTS"):
            self.driver.save_screenshot(Path(folder, f"{name}.png"))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "no-proxy-server"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "disable-dev-shm-usage"]
    flags += [f"user-data-dir={tmp_path_factory.mktemp('chromium')}"]
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in flags + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield Page(driver)


@pytest.fixture(scope="module")
def goofspiel(tmp_path_factory):
    command = "goofspiel:cards=5 uniform --study study --no-feedback"
    with serving(command, tmp_path_factory.mktemp("goofspiel")) as server:
        yield server


@pytest.mark.parametrize(
    ("name", "game", "width"),
    [
        ("holdem", "holdem", 900),
        ("holdem-phone", "holdem", 340),
        ("nolimit-phone", "nolimit:stack=6", 340),
        ("leduc", "leduc", 900),
        ("goofspiel-phone", "goofspiel:cards=5", 340),
        ("matrix", "random-matrix:actions=3", 900),
    ],
)
def test_a_sitting_is_played_by_its_keys_to_the_summary(page, name, game, width, tmp_path):
    bot = "always-call" if "holdem" in game or "nolimit" in game else "uniform"
    with serving(f"{game} {bot} --hands 4 --seed 3 --log mine.log", tmp_path) as server:
        page.open(server.address, width)
        if name in ("holdem-phone", "leduc"):
            page.find("body")[0].send_keys("?")
            advice = "pretrained would play" if game == "holdem" else "your best move"
            page.wait(lambda: advice in page.text("#hint"))
        while (keys := page.keys()) != ["s"]:
            if page.position() in ("0.0", "0.3"):
                page.check(name)
            page.press(keys[0 if "goofspiel" in game else -1])
        total = sum(hand.payoffs[hand.seat] for hand in read_log(tmp_path / "mine.log"))
        assert float(page.text("#total").split()[0].replace("−", "-")) == total
        page.check(f"{name}-over")
        page.find("#actions button")[0].click()
        page.wait(lambda: page.find("#summary polyline"))
        assert len(page.find("polyline")[0].get_attribute("points").split()) == 5
        assert "you chose" in page.text("#summary")
        page.check(f"{name}-summary")


def test_a_participant_keeps_their_hand_through_a_reload_and_a_restart(page, tmp_path):
    name, command = "<img src=x onerror=alert(1)>", "leduc always-raise --study s --hands 5"

    with serving(command, tmp_path) as server:
        page.open(server.address, 340)
        page.check("join")
        page.type_id(name, then="play")
        page.press("c")
        table = page.text("#play")
        assert page.text("#who") == name and not page.find("img") and "opponent bets" in table
    with serving(command, tmp_path) as server:
        page.driver.refresh()
        page.wait(lambda: page.text("#play") == table)
        page.driver.get("about:blank")
        page.open(server.address, 340)
        page.type_id(name, then="returning")
        assert page.text("#owner") == name and not page.find("img")
        page.check("returning")
        page.click("#answers button")
        assert page.text("#play") == table
        page.check("study")


# The second click may come slowly, or it may count as a first because the pointer has moved.
@pytest.mark.parametrize(("after", "count"), [(0.15, 2), (0.6, 2), (0.15, 1)])
def test_a_double_click_plays_one_move(page, goofspiel, after, count):
    page.open(goofspiel.address, 900)
    page.type_id(f"{after} {count}", then="play")
    page.click("#actions button")
    page.wait(lambda: page.position() == "0.1")
    page.click("#actions button", after, count)
    page.click("#actions button:last-child")
    page.wait(lambda: page.position() != "0.1")
    bids = page.find(".column > :nth-child(3)")
    assert [bid.text for bid in bids] == ["1", "5", "", "", ""]
    assert "lead" not in page.text("#play")
    page.check("goofspiel-no-feedback")


def test_on_a_shared_computer_nobody_enters_anothers_table_unasked(page, goofspiel):
    page.open(goofspiel.address, 900)
    page.type_id("ann", then="play")
    address = page.driver.current_url
    page.driver.get("about:blank")
    page.open(address, 900, "#returning:not([hidden]), #play:not([hidden])")  # from the history
    assert page.text("#owner") == "ann" and not page.text("#play")
    assert page.driver.current_url == goofspiel.address  # so that a reload cannot skip the question
    page.click("#answers .quiet")
    page.type_id("Ann", then="returning")
    assert not page.text("#play")
    page.click("#answers .quiet")
    page.type_id("bo", then="play")
    assert page.text("#who") == "bo"
    page.open(address, 900, "#returning:not([hidden])")  # only the part after # changes
    assert page.text("#owner") == "ann" and not page.text("#who")
    page.check("another-table")


def test_a_token_that_the_server_has_forgotten_locks_nobody_out(page, tmp_path):
    command = "kuhn uniform --study study"
    with serving(command, tmp_path) as server:
        page.open(server.address, 340)
        page.type_id("ann", then="play")
    (tmp_path / "study" / "ann.log.state").unlink()  # so that she can start again
    with serving(command, tmp_path):
        page.find("body")[0].send_keys("c")
        page.wait(lambda: page.text("#problem"))
        page.type_id("ann", then="play")
        page.press("c")
        assert all("401" in entry["message"] for entry in page.driver.get_log("browser"))


@pytest.mark.parametrize(("players", "width"), [(3, 340), (12, 1000), (30, 1000)])
def test_a_reports_cross_table_fits_the_page(page, players, width, tmp_path):
    entries = {f"a-long-name-of-player-{n}": f"style:looseness={n / 40}" for n in range(players)}
    result = tournament("kuhn", entries, hands=2000, workers=1, out=tmp_path)
    page.open((tmp_path / "report.html").as_uri(), width, "#cross")
    assert page.text("#finding").startswith(f"{result.standings[0].name} won the most")
    assert page.text("h2") == "Standings" and page.find("#cross")[0].size["width"] < width
    spills = "return arguments[0].some((cell) => cell.scrollWidth > cell.clientWidth + 1)"
    assert not page.driver.execute_script(spills, page.find("#cross td"))
    page.driver.execute_script("document.getElementById('cross').scrollIntoView()")
    page.check(f"report-{players}")
