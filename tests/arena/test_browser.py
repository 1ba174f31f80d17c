"""The table and the report in headless Chromium. SCREENSHOTS may name a folder for pictures."""

import os
import shutil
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
        self.driver = driver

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


@pytest.mark.parametrize(
    ("name", "game", "width"),
    [
        ("holdem", "holdem", 900),
        ("holdem-phone", "holdem", 340),
        ("leduc", "leduc", 900),
        ("goofspiel-phone", "goofspiel:cards=5", 340),
        ("matrix", "random-matrix:actions=3", 900),
    ],
)
def test_a_sitting_is_played_by_its_keys_to_the_summary(page, name, game, width, tmp_path):
    bot = "always-call" if "holdem" in game else "uniform"
    with serving(f"{game} {bot} --hands 4 --seed 3 --log mine.log", tmp_path) as server:
        page.open(server.address, width)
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

    def sign_in():
        page.find("#id")[0].send_keys(name + "\n")
        page.wait(lambda: page.find("#play:not([hidden])"))

    with serving(command, tmp_path) as server:
        page.open(server.address, 340)
        page.check("join")
        sign_in()
        page.press("c")
        table = page.text("#play")
        assert page.text("#who") == name and not page.find("img") and "opponent bets" in table
    with serving(command, tmp_path) as server:
        page.driver.refresh()
        page.wait(lambda: page.text("#play") == table)
        page.driver.get("about:blank")
        page.open(server.address, 340)
        sign_in()
        assert page.text("#play") == table
        page.check("study")


@pytest.mark.parametrize(("players", "width"), [(3, 340), (12, 1000), (30, 1000)])
def test_a_reports_cross_table_fits_the_page(page, players, width, tmp_path):
    entries = {f"a-long-name-of-player-{n}": f"style:looseness={n / 40}" for n in range(players)}
    result = tournament("kuhn", entries, hands=2000, workers=1, out=tmp_path)
    page.open((tmp_path / "report.html").as_uri(), width, "#cross")
    assert page.text("#finding").startswith(f"{result.standings[0].name} won the most")
    assert page.find("#finding + img") and page.find("#cross")[0].size["width"] < width
    spills = "return arguments[0].some((cell) => cell.scrollWidth > cell.clientWidth + 1)"
    assert not page.driver.execute_script(spills, page.find("#cross td"))
    page.driver.execute_script("document.getElementById('cross').scrollIntoView()")
    page.check(f"report-{players}")
