"""The poker games from the options of their specs, or from a dealer's definition."""

import functools
from collections.abc import Callable

from ...common.errors import check_choice, check_count
from ...common.machine import require_memory
from ..core.form import digest
from ..core.game import Game
from ..core.tree_form import TreeForm
from .betting.definition import read_definition
from .betting.limit import HOLDEM, HOLDEM_RLCARD, LEDUC, LEDUC_RLCARD, ONE_CARD, Structure
from .cards.deck import Deck
from .game import DEFAULT_BUCKETS, BucketedGame
from .histories import poker_tree
from .holdem import FULL_DECK, Holdem
from .rules import Poker

_NODE_BYTES = 170  # while a tree is built


def _poker(
    spec: str, structure: Structure, ranks: int, name: Callable[[int], str], suits: tuple[str, ...]
) -> Game:
    rounds, kinds = len(structure.bets), ranks * len(set(suits))
    require_memory(spec, kinds ** (1 + rounds) * 4 * structure.showdowns * _NODE_BYTES)
    rules = Poker(structure, [name(rank) for rank in range(ranks)], suits)
    return Game(rules, TreeForm(spec, rules, poker_tree(rules)))


def _number(rank: int) -> str:
    return str(rank + 1)


def _face(ranks: int, rank: int) -> str:
    """Faces that end at the king, or numbers of equal width where there are too few faces."""
    return "23456789TJQK"[rank - ranks] if ranks <= 12 else str(rank + 1).zfill(len(str(ranks)))


def one_card(spec: str, cards: int = 3) -> Game:
    return _poker(spec, ONE_CARD, check_count("cards", cards, 2, 10**9), _number, ("",))


def leduc(spec: str, ranks: int = 3, suits: str = "merged", structure: Structure = LEDUC) -> Game:
    check_count("ranks", ranks, 2, 10**9)
    merged = check_choice("suits", suits, ("merged", "distinct")) == "merged"
    name = functools.partial(_face, ranks)
    return _poker(spec, structure, ranks, name, ("", "") if merged else ("s", "h"))


def leduc_rlcard(spec: str) -> Game:
    return leduc(spec, structure=LEDUC_RLCARD)


def holdem(spec: str, structure: Structure = HOLDEM, deck: Deck = FULL_DECK) -> Game:
    rules, fingerprint = Holdem(structure, deck), digest((structure.in_units, tuple(deck)))
    return BucketedGame(spec, rules, fingerprint, {}, (DEFAULT_BUCKETS,) * len(deck.board))


def holdem_rlcard(spec: str) -> Game:
    return holdem(spec, HOLDEM_RLCARD)


@functools.lru_cache(maxsize=4)
def defined_game(spec: str, definition: str) -> Game:
    """The game of an ACPC definition, as `write_definition` words it."""
    structure, deck = read_definition(definition)
    if deck.hole == 2:
        game = holdem(spec, structure, deck)
    else:
        name = _number if len(deck.board) == 1 else functools.partial(_face, deck.ranks)
        game = _poker(spec, structure, deck.ranks, name, ("",) * deck.suits)
    game.source["definition"] = definition
    return game
