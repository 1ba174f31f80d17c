"""The examples in the README and in docs/ run as written, and their links lead somewhere.

Each page runs in a process and a scratch folder of its own. Its `python` blocks share one
namespace, and its `sh` blocks run between them, in order, if every command is `qrarena`. Any other
block, such as `console`, is only shown.
"""

import os
import re
import runpy
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
RUNNER = """
import subprocess

namespace = {{"__name__": "__main__"}}
for language, line, code in {examples!r}:
    if language == "sh":
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
    else:  # padded, so that a traceback points into the page
        exec(compile("\\n" * line + code, {page!r}, "exec"), namespace)
"""


def only_qrarena(code):
    lines = [line.strip() for line in code.replace("\\\n", " ").splitlines()]
    commands = [line.split()[0] for line in lines if line and not line.startswith("#")]
    return set(commands) == {"qrarena"}


def examples(page):
    """The language, first line and code of each block that runs."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[2], text.count("\n", 0, block.start(3)), textwrap.dedent(block[3]))
        for block in FENCE.finditer(text)
        if block[2] == "python" or (block[2] == "sh" and only_qrarena(block[3]))
    ]


def run_page(page, folder):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", RUNNER.format(examples=examples(page), page=str(page))],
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
