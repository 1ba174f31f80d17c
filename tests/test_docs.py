"""The examples in the README and in docs/ run as written, and their links lead somewhere.

Each page runs in a process and a scratch folder of its own, block by block:

- `python` blocks share one namespace. One marked `needs=MODULE` is skipped without that module.
- An `sh` block runs if every command in it is `qrarena`.
- A block marked `file=NAME` is saved under that name.
- Each line of an `output` block must be among those that the block before it printed, in order.
- Any other block, such as `console`, is only shown.
"""

import importlib.util
import os
import re
import runpy
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest
from qrarena.games import load_game, make_env
from qrarena.games.table import GAMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"[-+<>]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")
NEXT_BLOCK = "\0"
RUNNER = """
import pathlib, subprocess

namespace = {{"__name__": "__main__"}}
for kind, line, code in {examples!r}:
    if kind == "sh":
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
    elif kind == "python":  # padded, so that a traceback points into the page
        exec(compile("\\n" * line + code, {page!r}, "exec"), namespace)
    elif kind != "output":
        path = pathlib.Path(kind.removeprefix("file="))
        path.parent.mkdir(exist_ok=True)
        path.write_text(code)
    print(end={separator!r}, flush=True)
"""


def only_qrarena(code):
    lines = [line.strip() for line in code.replace("\\\n", " ").splitlines()]
    commands = [line.split()[0] for line in lines if line and not line.startswith("#")]
    return set(commands) == {"qrarena"}


def examples(page):
    """The kind, first line and text of each block that is not only shown."""
    text, found = page.read_text(encoding="utf-8"), []
    for block in FENCE.finditer(text):
        _, language, mark, code = block.groups()
        mark = mark.strip()
        if mark.startswith("needs=") and not importlib.util.find_spec(mark.removeprefix("needs=")):
            continue
        kind = mark if mark.startswith("file=") else language
        if kind.startswith(("file=", "python", "output")) or (kind == "sh" and only_qrarena(code)):
            found.append((kind, text.count("\n", 0, block.start(4)), textwrap.dedent(code)))
    return found


def alike(shown, printed):
    """The same words, and nearly the same figures, since those can vary between processors."""

    def parts(line):
        words = NUMBER.sub("#", re.sub("─+", "─", line)).split()
        return words, [float(re.sub("[,<>]", "", number)) for number in NUMBER.findall(line)]

    (words, figures), (due_words, due_figures) = parts(shown), parts(printed)
    return words == due_words and figures == pytest.approx(due_figures, rel=0.05, abs=0.011)


def wrong_output(page, stdout):
    """List the lines that a page shows and its examples did not print, and those too wide."""
    printed = [part.splitlines() for part in stdout.split(NEXT_BLOCK)]
    wrong = [line for lines in printed for line in lines if len(line) > 100]
    for before, (kind, _, text) in zip([[], *printed], examples(page), strict=False):
        shown = filter(None, text.splitlines()) if kind == "output" else ()
        left = iter(before)  # so the lines must come in order
        wrong += [line for line in shown if not any(alike(line, other) for other in left)]
    return wrong


def run_page(page, folder):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    program = RUNNER.format(examples=examples(page), page=str(page), separator=NEXT_BLOCK)
    return subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )


def anchors(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    titles = re.findall(r"^#+ (.*)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    done = run_page(page, tmp_path)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    assert wrong_output(page, done.stdout) == []


def test_a_false_output_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```text file=a/b.txt\nwon +0.50\n```\n```python\nprint(open('a/b.txt').read())\n```\n"
        "```output\nwon  +0.51\nwon +0.60\nlost +0.50\n```\n"
    )
    assert wrong_output(page, run_page(page, tmp_path).stdout) == ["won +0.60", "lost +0.50"]


@pytest.mark.parametrize(
    ("last_block", "failure"),
    [
        ("```python\nassert x == 1\n```", None),
        ("```console\n$ qrarena nonsense\n```", None),
        ("```sh\nexit 1\n```", None),
        ("```python\nassert x == 2\n```", 'page.md", line 5'),
        ("- item\n  ```python\n  assert x == 2\n  ```", 'page.md", line 6'),
        ("```sh\n# a comment\nqrarena \\\n  nonsense\nqrarena --help\n```", "nonsense"),
    ],
)
def test_a_broken_example_is_caught(last_block, failure, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```python\nx = 1\n```\n{last_block}\n")
    done = run_page(page, tmp_path)
    assert (done.returncode == 0) == (failure is None), done.stderr
    assert failure is None or failure in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_readme_has_examples_and_lists_every_page():
    readme, *pages = PAGES
    assert examples(readme)
    text = readme.read_text(encoding="utf-8")
    assert [page for page in pages if f"({page.relative_to(ROOT).as_posix()})" not in text] == []


def test_the_generated_pages_are_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        written = (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")
        assert written == text, "run: python docs/generate.py"


def table_rows(heading):
    """The cells of the first table under a heading of the page on games, without its header."""
    text = (ROOT / "docs/reference/games.md").read_text(encoding="utf-8")
    table = re.search(rf"### {heading}\n.*?\|---.*?\n(.*?)\n\n", text, re.DOTALL)[1]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def test_the_tables_of_actions_and_observations_are_true():
    listed = []
    for games, *actions in table_rows("Actions"):
        for spec in re.findall("`(.*?)`", games):
            assert load_game(spec).actions == tuple(cell.split("`")[1] for cell in actions if cell)
            listed.append(spec)
    assert set(listed) == set(GAMES)
    for spec, *cells in table_rows("Observations in poker"):
        parts = [[int(end) for end in cell.split("–")] for cell in cells if cell]
        env = make_env(spec.strip("`"))
        env.reset(seed=0)
        while not env.terminations["player_0"]:
            seen = env.observe("player_0")["observation"]
            env.step(1)
        # Both seats only checked or called, and this is the last decision.
        assert len(seen) == parts[-1][1] + 1
        assert [low for low, _ in parts] == [2, *(high + 1 for _, high in parts[:-1])]
        deck = env.game.rules.deck
        dealt = [seen[low : high + 1].sum() for low, high in parts[::2]]
        assert dealt == [deck.hole, *deck.board[1:]]
        assert all(list(seen[low : low + 3]) == [0, 1, 0] for low, _ in parts[1::2])
