"""The HTML report, from a real tournament whose names are then made hostile."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from qrarena.arena import report, tournament
from qrarena.arena.reports.results import both_ways
from qrarena.cli.main import main

BOTS = """
import random

def silent(observation):
    return int(random.choice(observation["action_mask"].nonzero()[0]))

def broken(observation):
    raise ValueError("</td><script>document.title = 'ran'</script>")
"""
HOSTILE = {
    "AAA": "<script>document.title='ran'</script>",
    "BBB": "\"'><img src=x onerror=alert(1)>&amp;{{7*7}}",
    "CCC": r"_$\frac{$ $x^2$ \$ 扑克",
    "DDD": "W" * 3000 + "end",
    "EEE": "שלום مرحبا \u202e\u2069\x00\ud800",
}
SHOWN = HOSTILE | {"EEE": r"שלום مرحبا \u202e\u2069\x00\ud800"}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "bots.py").write_text(BOTS)
    sources = [f"py:{folder / 'bots.py'}:{name}" for name in ("silent", "broken")]
    players = dict(
        zip(HOSTILE, [*sources, "uniform", "always-raise", "clqr:lambda=2"], strict=True)
    )
    tournament("kuhn", players, hands=60, aivat="known", lam=2, workers=1, out=folder / "t")
    return folder / "t"


@pytest.fixture(scope="module")
def stored(played):
    return json.loads((played / "results.json").read_text())


@pytest.fixture(scope="module")
def hostile(played, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    text = (played / "results.json").read_text()
    text = re.sub("|".join(HOSTILE), lambda name: json.dumps(HOSTILE[name[0]])[1:-1], text)
    (folder / "results.json").write_text(text)
    return report(folder)


def rows(folder, table):
    """The text of each cell, with plain signs."""
    page = (folder / "report.html").read_text().replace("−", "-")
    body = re.search(rf'<table id="{table}".*?<tbody>(.*?)</tbody>', page, re.S)[1]
    return [
        [
            " ".join(html.unescape(re.sub("<.*?>", " ", cell)).split())
            for cell in re.findall(r"<t[dh].*?</t[dh]>", row, re.S)
        ]
        for row in body.split("<tr>")[1:]
    ]


def written(mean, ci, sign=1):
    low, high = sorted(sign * end for end in ci)
    return f"{sign * mean:+z.3f} [{low:+z.3f}, {high:+z.3f}]"


def test_the_tables_hold_the_stored_figures(played, stored):
    order = [standing["name"] for standing in stored["standings"]]
    order += [name for name in HOSTILE if name not in order]  # one that responds has no rank
    for row, standing in zip(rows(played, "standings"), stored["standings"], strict=True):
        assert row[1:3] == [
            standing["name"],
            written(standing["winnings"], standing["winnings_ci"]),
        ]
    cross = rows(played, "cross")
    for match, row in zip(stored["matches"], rows(played, "matches"), strict=True):
        a, b = order.index(match["a"]), order.index(match["b"])
        for cell, sign in ((cross[a][1 + b], 1), (cross[b][1 + a], -1)):
            mark = ("▲ " if sign * match["mean"] > 0 else "▼ ") if match["significant"] else ""
            assert cell.startswith(mark + written(match["mean"], match["ci"], sign))
            if aivat := match["aivat"]:
                assert f"AIVAT {written(aivat['mean'], aivat['ci'], sign)}" in cell
        assert row[3] == written(match["mean"], match["ci"])
        assert row[5] == (written(aivat["mean"], aivat["ci"]) if aivat else "–")
        flags = "estimate contradicted" if match.get("contradicted") else "estimate"
        assert row[7].endswith(flags) == (match["estimate"] is not None)
        assert row[7].endswith("exact") == (match["exact"] is not None)
    for key in ("aivat", "estimate", "exact", "significant"):
        assert any(match[key] for match in stored["matches"])
    assert {row[0]: row[-1] for row in rows(played, "players")}["AAA"] == "estimate"
    faults = rows(played, "faults")
    assert {row[0] for row in faults} == {"BBB"}
    assert "</td><script>" in faults[0][-1]
    assert stored["repeat"]["command"] in html.unescape((played / "report.html").read_text())


def test_the_cross_table_keeps_its_matches_when_nobody_is_ranked(played, stored, tmp_path):
    (tmp_path / "results.json").write_text(json.dumps(stored | {"standings": []}))
    assert not main(["report", str(tmp_path)])
    assert len(rows(tmp_path, "cross")) == len(rows(played, "cross")) > 1


def test_bs_interval_is_not_made_up_where_payoffs_do_not_cancel(stored):
    match = stored["matches"][-1] | {"mean": 1.0, "b_mean": 3.0}
    seen = both_ways(stored | {"matches": [match]})[match["b"], match["a"]]
    assert (seen["mean"], seen["ci"], seen["exact"]) == (3.0, None, None)


def test_the_command_rebuilds_the_same_page_from_the_results_alone(played, tmp_path, capsys):
    shutil.copy(played / "results.json", tmp_path)
    assert main(["report", str(tmp_path)]) == 0
    assert str(tmp_path / "report.html") in capsys.readouterr().out
    assert (tmp_path / "report.html").read_bytes() == (played / "report.html").read_bytes()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (None, "cannot read"),
        (lambda stored: json.dumps(stored)[:500], "truncated or damaged"),
        (lambda stored: "[]", "not a qrarena results file"),
        (lambda stored: json.dumps(stored | {"version": 99}), "upgrade qrarena"),
        (lambda stored: json.dumps(stored | {"matches": [{}]}), "truncated or damaged"),
        (lambda stored: json.dumps(stored | {"players": 3}), "truncated or damaged"),
    ],
)
def test_bad_results_give_one_line_and_keep_the_old_page(stored, tmp_path, capsys, damage, message):
    (tmp_path / "report.html").write_text("old")
    if damage:
        (tmp_path / "results.json").write_text(damage(stored))
    assert main(["report", str(tmp_path)]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert (tmp_path / "report.html").read_text() == "old"


def test_names_stay_text_in_the_pictures(hostile):
    pictures = re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', hostile.read_text())
    assert len(pictures) == 4
    for picture in pictures:
        svg = ElementTree.fromstring(base64.b64decode(picture))
        labels = [text.text.strip() for text in svg.findall(".//{*}text")]
        assert HOSTILE["CCC"] in labels
        assert any(re.fullmatch("W+…W+end", label) for label in labels)
        assert not svg.findall(".//{*}script")


#: The report has no script, so a page around it looks at what Chromium made of it.
INSPECTOR = """<iframe src="report.html" width="1280" height="900"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  const seen = {
    tags: [...new Set(all("body *").map(each => each.localName))],
    attributes: [...new Set(all("*").flatMap(each => each.getAttributeNames()))],
    names: all("#players tbody th").map(each => each.textContent),
    drawn: all("img").map(each => each.naturalWidth > 0),
    styled: frames[0].getComputedStyle(all("table")[0]).borderCollapse,
    overflows: [page.documentElement, ...all(".wide")].filter(
      each => each.scrollWidth > each.clientWidth).length,
  };
  page.body.append(Object.assign(page.createElement("script"), {text: "document.title = 'ran'"}));
  seen.title = page.title;
  document.querySelector("pre").textContent = JSON.stringify(seen);
};
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_hostile_names_stay_text_in_chromium(hostile, tmp_path):
    inspector = hostile.with_name("inspector.html")
    inspector.write_text(INSPECTOR)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "dump-dom"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND", "allow-file-access-from-files"]
    flags += [f"user-data-dir={tmp_path}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    command = ["chromium", *(f"--{flag}" for flag in flags), inspector.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.S)[1]))
    assert seen["names"] == list(SHOWN.values())
    assert "script" not in seen["tags"]
    assert not [name for name in seen["attributes"] if name.startswith("on")]
    assert (seen["drawn"], seen["styled"], seen["overflows"]) == ([True] * 4, "collapse", 0)
    assert seen["title"] == "kuhn: qrarena report"  # even a script put there did not run
