"""A run's report: one page that needs no other file, made from its stored results alone."""

import base64
import hashlib
import itertools
import json
import math
from collections.abc import Collection
from importlib import resources
from pathlib import Path

import jinja2
from markupsafe import Markup

from ...common.destinations import check_destination
from ...common.errors import QrarenaError, one_line
from ...common.files import PathLike, check_stamp, write_text
from ...common.text import read_text
from ...common.wording import CONTRADICTED, printable
from ..folder import MATCH, PAGE, RESULTS
from ..matches.scoring import contradicts
from .labels import findings
from .results import VERSION, Document, both_ways, general_sum, ranked_first

_MAX_BYTES = 10**9  # results may hold a game's tree
_FEWEST_IN_A_CURVE = 3  # values of λ


def _number(value: float | None, sign: str = "+", places: int = 3) -> str:
    return "–" if value is None else f"{value:{sign}z,.{places}f}".replace("-", "−")


def _interval(ends: list[float] | None) -> str:
    if ends is None:
        return ""
    low, high = ends
    return f"[{_number(low)}, {_number(high)}]"


def _p_value(value: float | None) -> str:
    if value is not None and value < 0.001:
        return "< 0.001"
    return _number(value, "")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _pictures(document: Document) -> dict[str, tuple[str, str]]:
    """Draw the pictures that these results have, each with its title."""
    from . import drawing, lambda_plots, plots

    figures = {
        "gain": ("Gain against exploitability", plots.gain_against_exploitability),
        "utility": ("Payoff against the model and against the best response", plots.utilities),
        "lambda": ("Payoff against λ", lambda_plots.payoff_against_lambda),
        "win rate": ("Win rate against λ", lambda_plots.win_rate_against_lambda),
        "winnings": ("Winnings", plots.winnings),
        "convergence": ("Convergence of the solvers", plots.convergence),
    }
    return {
        key: (title, _base64(drawing.as_svg(figure)))
        for key, (title, draw) in figures.items()
        if (figure := draw(document))
    }


def _opening(document: Document, pictures: Collection[str]) -> list[str]:
    """Choose the pictures that the page opens with. A contest opens with its standings instead."""
    if not document["blueprints"]:
        return []
    lambdas = {player["lambda"] for player in document["players"]} - {None}
    if "lambda" in pictures and len(lambdas) >= _FEWEST_IN_A_CURVE:
        return ["lambda", "win rate"]
    return list(pictures)[:1]


def _notes_by_place(document: Document) -> dict[str, list[str]]:
    """Sort the notes by the table that they go under. One that has no table goes at the end."""
    tables = [place for place in ("standings", "matches") if document[place]]
    placed: dict[str, list[str]] = {"standings": [], "matches": [], "players": []}
    for note, place in itertools.zip_longest(document["notes"], document.get("note_places", ())):
        if note is not None:
            placed[place if place in tables else "players"].append(note)
    return placed


def _template() -> jinja2.Template:
    from .labels import basis, describe_opponents, real_cell, shortened

    def shown(value: object) -> object:
        plain = isinstance(value, str) and not isinstance(value, Markup)
        return printable(value) if plain else value

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "interval": _interval,
        "p_value": _p_value,
        "thousands": "{:,}".format,
        "shortened": shortened,
        "basis": basis,
        "real_cell": real_cell,
        "opponents": lambda specs: describe_opponents(specs, "λ"),
        "json_lines": lambda data: json.dumps(data, indent=2, ensure_ascii=False).split("\n"),
        "sha256": lambda text: _base64(hashlib.sha256(text.encode()).digest()),
    }
    return environment.from_string(resources.files(__package__).joinpath(PAGE).read_text("utf-8"))


def _corrected(results: Document) -> Document:
    """Mend what earlier releases stored wrongly, as far as the stored figures allow."""
    for match in results["matches"]:
        if match["estimate"] is not None and match["ci"] and "contradicted" not in match:
            by_aivat = match["aivat"] and match["aivat"]["ci"]
            match["contradicted"] = contradicts(match["estimate"], match["ci"], by_aivat)
            if match["contradicted"] and CONTRADICTED not in results["notes"]:
                results["notes"].append(CONTRADICTED)
        # They scaled the blocks' standard error up, and stored that as a hand's deviation.
        if match.get("by_block") and match["sd"] == match["stderr"] * math.sqrt(match["hands"]):
            match["sd"] = None
    return results


def _page(document: Document) -> str:
    cells, pictures = both_ways(document), _pictures(document)
    seated = {name for name, _ in cells}
    order = [name for name in ranked_first(document) if name in seated]
    ranked = [row["name"] for row in document["standings"]]
    rows = columns = order
    if all((a in ranked) != (b in ranked) for a, b in cells):
        # The ranked players met only the others, so most of a square table would be empty.
        rows, columns = ranked, [name for name in order if name not in ranked]
    return _template().render(
        results=document,
        general=general_sum(document),
        standings=document["standings"],
        players=document["players"],
        matches=document["matches"],
        cells=cells,
        rows=rows,
        columns=columns,
        findings=findings(document),
        pictures=pictures,
        opening=_opening(document, pictures),
        notes=_notes_by_place(document),
    )


def write_report(document: Document, folder: Path) -> None:
    write_text(folder / PAGE, _page(document))


def report(folder: PathLike, *, force: bool = False) -> Path:
    """Write `report.html` in a run's folder from the `results.json` there, and give its path.

    A page that is not a report of ours is replaced only with `force`.
    """
    path = Path(folder).expanduser()
    if path.name != RESULTS or path.is_dir():
        path /= RESULTS
    if not path.exists() and (path.parent / MATCH).exists():
        raise QrarenaError(
            f"{path.parent} holds a single match, whose result is in {MATCH}; "
            "only a run or a tournament has a report"
        )
    text = read_text(path, _MAX_BYTES)
    try:
        page = _page(_corrected(check_stamp(json.loads(text), "results", VERSION, path)))
    except QrarenaError:
        raise
    except (
        ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError,
        jinja2.UndefinedError,
    ) as error:  # fmt: skip
        raise QrarenaError(f"{path} is truncated or damaged ({one_line(error)})") from error
    check_destination(path.parent / PAGE, "report", force)
    write_text(path.parent / PAGE, page)
    return path.parent / PAGE
