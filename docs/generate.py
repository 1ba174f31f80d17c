"""Write the reference pages that come from the commands and the docstrings."""

import dataclasses
import importlib
import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click
from qrarena.cli.commands import options
from qrarena.cli.main import qrarena
from qrarena.common.files import write_text

#: Classes whose public members the manual lists, and members that it leaves out.
_PARTLY_PUBLIC = ("Game", "Rules")
_UNLISTED = ("to_dict", "form", "plan", "aimed_at", "solved_with", "check_game", "scope")
_UNLISTED += ("layout", "side")
_MARK = "<!-- Written by docs/generate.py. -->"


def _prose(text: str | None) -> str:
    return " ".join((text or "").split())


def _paragraphs(text: str | None) -> list[str]:
    """Split a docstring at its blank lines. Its `Args` become a list, and its example code."""
    found = []
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        if paragraph.startswith("Args:"):
            items = re.findall(r"^ {4}(\w+): (.*(?:\n {5}.*)*)", paragraph, re.MULTILINE)
            found.append("\n".join(f"- `{name}`: {_prose(about)}" for name, about in items))
        else:
            found.append(re.sub(r"^Example: (.*)", r"Example: `\1`", _prose(paragraph)))
    return found


def _options(command: click.Command) -> list[tuple[str, str]]:
    found = [option for option in command.params if isinstance(option, click.Option)]
    flags = (" / ".join([o.opts[-1], *o.secondary_opts]) for o in found)
    return [
        (f"{flag} {o.metavar or ''}".strip(), o.help or "")
        for flag, o in zip(flags, found, strict=True)
    ]


def _item(flag: str, text: str) -> str:
    return f"- `{flag}`: {text}"


def _commands() -> Iterator[str]:
    uses = Counter(option for command in qrarena.commands.values() for option in _options(command))
    yield (
        f"# Commands\n\n{_MARK}\n\nThis is what `--help` prints. "
        "[Running](running.md#every-command) has the rules that all commands share."
    )
    for name, command in qrarena.commands.items():
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        usage = [(p.metavar or p.name.upper(), p.required) for p in arguments]
        words = " ".join(word if needed else f"[{word}]" for word, needed in usage)
        own = [_item(*option) for option in _options(command) if uses[option] == 1]
        shared = [
            f"`{flag.split()[0]}`" for flag, text in _options(command) if uses[flag, text] > 1
        ]
        yield f"## {name}\n\n`qrarena {name} {words}`"
        yield from _paragraphs(command.help)
        if shared:
            own.append(
                f"- It also takes these [shared options](#shared-options): {', '.join(shared)}"
            )
        yield "\n".join(own)
    yield "## Shared options"
    yield "\n".join(_item(*option) for option, count in uses.items() if count > 1)
    lists = options.GAMES_HELP, options.PLAYERS_HELP, options.SOLVERS_HELP
    yield "## Specs\n\n```text\n" + "\n\n".join(lists).replace("\b\n", "") + "\n```"


def _signature(name: str, target: object) -> str:
    if dataclasses.is_dataclass(target):
        fields = [field.name for field in dataclasses.fields(target) if field.name[0] != "_"]
        return f"`{name}` ({', '.join(fields)})"
    if not callable(target) or target.__name__ in _PARTLY_PUBLIC:
        return f"`{name}`"
    words = []
    for p in inspect.signature(target).parameters.values():
        if p.kind is p.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if p.name != "self":
            words.append(p.name if p.default is p.empty else f"{p.name}=")
    return f"`{name}({', '.join(words)})`"


def _entry(name: str, target: object) -> str:
    text = target.__doc__ if callable(target) or isinstance(target, property) else ""
    if not text or text.startswith(f"{name}("):  # a dataclass's default docstring is its signature
        return f"- {_signature(name, target)}"
    about = textwrap.indent("\n\n".join(_paragraphs(text)), "  ").lstrip()
    return f"- {_signature(name, target)}: {about}"


def _members(target: object) -> Iterator[str]:
    if inspect.isclass(target) and target.__name__ not in _PARTLY_PUBLIC:
        for name, member in inspect.getmembers(target):
            own = inspect.isfunction(member) or isinstance(member, property)
            if own and name[0] != "_" and name not in _UNLISTED:
                yield textwrap.indent(_entry(name, member), "  ")


def _python() -> Iterator[str]:
    yield (
        f"# Python\n\n{_MARK}\n\n"
        "- An argument that is written with `=` is optional.\n"
        "- A [command's option](commands.md) is usually a keyword here, with `_` for each `-`. "
        "`--lambda` is `lam`.\n"
        "- A long call takes a function `progress`. It is called with the name of a task, the work "
        "done, the work in all, and a line of status.\n"
        "- Bad input raises `qrarena.common.QrarenaError`.\n"
        "- A result's `to_dict()` is what the command prints with `--json`. The names in brackets "
        "after a result's class are its fields."
    )
    for package in ("games", "solvers", "bots", "arena"):
        module, items = importlib.import_module(f"qrarena.{package}"), []
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            target = getattr(module, name)
            items += [_entry(name, target), *_members(target)]
        yield f"## qrarena.{package}\n\n" + "\n".join(items)


def pages() -> dict[str, str]:
    parts = {"commands.md": _commands(), "python.md": _python()}
    return {name: "\n\n".join(texts) + "\n" for name, texts in parts.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        write_text(Path(__file__).parent / "reference" / page, text)
