"""From a spec to a game."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

from ..common.errors import QrarenaError, check_choice, check_count
from ..common.files import PathLike
from ..common.machine import require_memory
from ..common.specs import Option, read_options, spec_name, write_spec
from .game import Game
from .generated.domains import DOMAINS
from .goofspiel import form as goofspiel_game
from .goofspiel.rules import Goofspiel
from .loaders.python_rules import python_game
from .loaders.stored import StoredGame, rebuild
from .poker import rules as poker
from .rules import Rules
from .sequence.tree import walk
from .sequence.tree_form import TreeForm

GameSource = PathLike | Game | Rules

#: Bytes for each sequence of a seat while the hungriest solver runs: about 26 vectors of floats.
SOLVER_BYTES = 210
_NODE_BYTES = 170  # while a tree is walked


def _poker(
    spec: str,
    structure: poker.Structure,
    ranks: Callable[[], list[str]],
    kinds: int,
    suits: tuple[str, ...],
) -> Game:
    rounds = len(structure.bets)
    nodes = kinds ** (1 + rounds) * (9 if rounds == 1 else 100)
    require_memory(spec, nodes * _NODE_BYTES)
    rules = poker.Poker(structure, ranks(), suits)
    return TreeForm(spec, rules, walk(rules, max_nodes=2**31 - 1))


def _one_card(spec: str, cards: int = 3) -> Game:
    check_count("cards", cards, 2, 10**9)
    return _poker(spec, poker.ONE_CARD, lambda: [str(n + 1) for n in range(cards)], cards, ("",))


def _leduc(spec: str, ranks: int, suits: str) -> Game:
    check_count("ranks", ranks, 2, 10**9)
    merged = check_choice("suits", suits, ("merged", "distinct")) == "merged"
    kinds, marks = (ranks, ("", "")) if merged else (2 * ranks, ("s", "h"))
    return _poker(spec, poker.LEDUC, lambda: poker.leduc_ranks(ranks), kinds, marks)


def _leduc_rlcard(spec: str) -> Game:
    return _poker(spec, poker.LEDUC_RLCARD, lambda: poker.leduc_ranks(3), 3, ("", ""))


def _goofspiel(spec: str, cards: int, order: str, bids: str) -> Game:
    check_count("cards", cards, 2, 52)
    descending = check_choice("order", order, ("descending", "ascending")) == "descending"
    open_bids = check_choice("bids", bids, ("hidden", "open")) == "open"
    sequences, own_bytes = goofspiel_game.estimate(cards, open_bids)
    require_memory(spec, own_bytes + SOLVER_BYTES * sequences)
    if cards > 8:
        raise QrarenaError(f"{spec} is too large: the payoff operator indexes up to 8 cards")
    return goofspiel_game.GoofspielForm(spec, Goofspiel(cards, descending, open_bids))


#: Each built-in game's builder and the defaults of its options.
CATALOGUE: dict[str, tuple[Callable[..., Game], dict[str, Option]]] = {
    "kuhn": (_one_card, {}),
    "one-card": (_one_card, {"cards": 5}),
    "leduc": (_leduc, {"ranks": 3, "suits": "merged"}),
    "leduc-rlcard": (_leduc_rlcard, {}),
    "goofspiel": (_goofspiel, {"cards": 5, "order": "descending", "bids": "hidden"}),
}
_NAMED = {**CATALOGUE, **DOMAINS}


@functools.lru_cache(maxsize=8)
def _build(spec: str) -> Game:
    if spec_name(spec) in DOMAINS:  # stored, since numpy may one day draw otherwise from a seed
        make, defaults = DOMAINS[spec_name(spec)]
        return StoredGame(spec, make(**read_options(spec, defaults)))
    builder, defaults = CATALOGUE[spec_name(spec)]
    return builder(spec, **read_options(spec, defaults))


def is_built_in(spec: str) -> bool:
    return spec_name(spec) in _NAMED


def built_in_game(spec: str) -> Game:
    """The game of a spec that names no file and no code."""
    name = check_choice("game", spec_name(spec), _NAMED)
    defaults = _NAMED[name][1]
    options: dict[str, Any] = read_options(spec, defaults)
    return _build(write_spec(name, options, defaults))


def load_game(source: GameSource, *, beside: PathLike | None = None) -> Game:
    """The game that a spec or a file names, or that some `Rules` define.

    A spec is a built-in game's, such as `goofspiel:cards=4`, or `openspiel:GAME`, or
    `py:FILE.py:NAME`. A file is a `.efg`, `.nfg` or `.csv`; a relative path starts from `beside`.
    A matrix may have options, as in `game.csv:labels=both,commas=decimal`.
    """
    if isinstance(source, Game):
        return source
    if isinstance(source, Rules):
        return python_game(source)
    if not isinstance(source, str | os.PathLike):
        raise QrarenaError(f"a game is a spec, a path or Rules, not {source!r:.60}")
    spec, folder = os.fspath(source), os.fspath(beside or "")
    if spec_name(spec) == "py":
        return python_game(spec, folder)
    if spec_name(spec) == "openspiel":
        from .loaders.openspiel import openspiel_game

        name, bracket, parameters = spec.partition("(")
        return openspiel_game(name.lower() + bracket + parameters)
    path = os.path.join(folder, os.path.expanduser(spec))
    if not is_built_in(spec):
        from .loaders.files import read_rules, split_options

        file, options = (path, "") if os.path.isfile(path) else split_options(path)
        if "." in spec_name(spec) or os.path.isfile(file):
            return StoredGame(spec, read_rules(file, options))
    return built_in_game(spec)


def restore_game(record: Mapping[str, Any]) -> Game:
    """The game whose `record` this is. It reads no other file, and runs no code of anyone's."""
    spec, fingerprint = str(record.get("game")), str(record.get("fingerprint"))
    game = rebuild(spec, fingerprint, record["tree"]) if "tree" in record else built_in_game(spec)
    if game.fingerprint != fingerprint:
        raise QrarenaError(f"it was made under other rules of {game.spec} than these")
    return game
