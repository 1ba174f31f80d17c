"""The poker games, from the options of their specs or from a dealer's definition."""

import functools
import re
from collections.abc import Callable

from ...common.errors import QrarenaError, check_choice, check_count
from ...common.machine import require_memory
from ..core.game import Game
from ..core.layout import digest
from ..core.tree_form import TreeForm
from .betting.definition import read_definition
from .betting.limit import HOLDEM, HOLDEM_RLCARD, LEDUC, LEDUC_RLCARD, ONE_CARD, Limit
from .betting.no_limit import NOLIMIT_RLCARD, NoLimit
from .betting.tree import Structure, count_lines
from .bucketed import USUAL_BUCKETS, BucketedGame
from .buckets.nested import nested_buckets
from .cards.deal import HoldemDeal, OneCardDeal
from .cards.deck import FULL_DECK, Deck
from .game import ListedPoker
from .histories import poker_tree
from .rules import Poker

#: The memory that each history of a listed game takes, while the game's tree is built.
_HISTORY_BYTES = 170
#: About how many histories there are for each way to deal and each line that reaches a showdown.
_HISTORIES_PER_SHOWDOWN = 4
#: The most lines of betting in a no-limit game, and the memory that each takes, with its layouts.
_MOST_LINES, _LINE_BYTES = 1_000_000, 1500
_MOST_SIZES = 7


def _listed(
    spec: str, structure: Limit, ranks: int, name: Callable[[int], str], suits: tuple[str, ...]
) -> Game:
    """Make poker with one private card. `name` gives each rank's name."""
    deals = (ranks * len(set(suits))) ** (1 + structure.rounds)
    require_memory(spec, deals * structure.showdowns * _HISTORIES_PER_SHOWDOWN * _HISTORY_BYTES)
    deal = OneCardDeal([name(rank) for rank in range(ranks)], suits, structure.rounds)
    rules = Poker(structure, deal)
    return ListedPoker(rules, TreeForm(spec, rules, poker_tree(rules)))


def _number(rank: int) -> str:
    return str(rank + 1)


def _face(ranks: int, rank: int) -> str:
    """Name a rank by faces that end at the king, or by numbers of equal width if those run out."""
    return "23456789TJQK"[rank - ranks] if ranks <= 12 else str(rank + 1).zfill(len(str(ranks)))


def one_card(spec: str, cards: int = 3) -> Game:
    return _listed(spec, ONE_CARD, check_count("cards", cards, 2, 10**9), _number, ("",))


def leduc(spec: str, ranks: int = 3, suits: str = "merged", structure: Limit = LEDUC) -> Game:
    check_count("ranks", ranks, 2, 10**9)
    merged = check_choice("suits", suits, ("merged", "distinct")) == "merged"
    name = functools.partial(_face, ranks)
    return _listed(spec, structure, ranks, name, ("", "") if merged else ("s", "h"))


def leduc_rlcard(spec: str) -> Game:
    return leduc(spec, structure=LEDUC_RLCARD)


def holdem(spec: str, structure: Structure = HOLDEM, deck: Deck = FULL_DECK) -> Game:
    rules = Poker(structure, HoldemDeal(deck))
    fingerprint = digest((structure.signature, tuple(deck)))
    return BucketedGame(spec, rules, fingerprint, {}, nested_buckets(deck, USUAL_BUCKETS))


def holdem_rlcard(spec: str) -> Game:
    return holdem(spec, HOLDEM_RLCARD)


def _bet_sizes(text: str) -> tuple[float, ...]:
    """Read shares of the pot, such as `0.5+1`. With `none`, the only raise is all-in."""
    written = [] if text == "none" else [size.strip() for size in text.split("+")]
    if not all(re.fullmatch(r"\d{1,3}|\d{0,3}\.\d\d?", size) and float(size) for size in written):
        raise QrarenaError(
            "bets must be shares of the pot to two decimal places, such as 0.5+1, or none; "
            f"not {text!r:.40}"
        )
    sizes = tuple(map(float, written))
    if len(sizes) > _MOST_SIZES:
        raise QrarenaError(f"bets has {len(sizes)} sizes, and may have {_MOST_SIZES} at most")
    if len(set(sizes)) < len(sizes):
        raise QrarenaError(f"bets has the same size twice: {text!r:.40}")
    return sizes


def nolimit(spec: str, stack: int, bets: str, deck: Deck = FULL_DECK) -> Game:
    structure = NoLimit.usual(check_count("stack", stack, 2, 10**6), _bet_sizes(bets))
    if (lines := count_lines(structure, _MOST_LINES)) > _MOST_LINES:
        raise QrarenaError(
            f"{spec} has over {_MOST_LINES:,} lines of betting, which is too many to hold a "
            "strategy for; use a smaller stack, or fewer or larger bets"
        )
    require_memory(spec, lines * _LINE_BYTES)
    return holdem(spec, structure, deck)


def nolimit_rlcard(spec: str) -> Game:
    return holdem(spec, NOLIMIT_RLCARD)


@functools.lru_cache(maxsize=4)
def defined_game(spec: str, definition: str) -> Game:
    """Make the game of an ACPC definition, as `write_definition` words it."""
    structure, deck = read_definition(definition)
    if deck.hole == 2:
        game = holdem(spec, structure, deck)
    else:
        name = _number if structure.rounds == 1 else functools.partial(_face, deck.ranks)
        game = _listed(spec, structure, deck.ranks, name, ("",) * deck.suits)
    game.source["definition"] = definition
    return game
