"""Reading cards as people and programs write them: `AsTd`, `A♠ 10♦`, `SA DT` or `king`."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator

from ....common.errors import QrarenaError
from .deal import Deal
from .deck import NAMES, RANKS

#: What people write for cards, or anything else, that they do not know.
UNKNOWN = re.compile(
    r"[?*_.–—-]*|x+|#?n/?a|none|null|nan|unknown|hidden|unseen|not ?(shown|seen)|muck(ed)?|folded"
)
_SUIT_SIGNS = str.maketrans("♠♥♦♣♤♡♢♧", "shdcshdc", "\ufe0e\ufe0f")
_WORDS = re.compile(r"\b(?:(ten|jack|queen|king|ace)|(?:of )?(spade|heart|diamond|club)s?)\b")
_PUNCTUATION = re.compile(r"""[\s,;/|()\[\]{}'"–-]+""")
_RANK = r"\d+|[tjqka]"
#: A rank with or without a suit; a suit and then a rank, as RLCard has it; or an unknown card.
_CARD = re.compile(rf" ?(?:({_RANK}) ?([cdhs])?|([cdhs])({_RANK})|\?\??|xx?)")
#: Two ranks that stand for several holdings, as in `AK`, `AKs` or `A-K offsuit`.
_STARTING_HAND = re.compile(
    r"(10|[2-9tjqka]) ?(10|[2-9tjqka]) ?(?:(s)(?:uited)?|(o)(?:ff(?:suit)?)?)?"
)
_LONGEST = 200  # characters


def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        raise QrarenaError(f"{text!r:.40} is too long to be cards")
    return unicodedata.normalize("NFKC", text).lower().translate(_SUIT_SIGNS)


def _abbreviated(plain: str) -> str:
    """Cut each rank and suit down to its letter, and put one space for any punctuation."""
    return _PUNCTUATION.sub(" ", _WORDS.sub(lambda word: (word[1] or word[2])[0], plain)).strip()


def _spelled(text: str) -> Iterator[tuple[str, str] | None]:
    """Yield each card's rank and suit, which is empty if none is written. None is unknown."""
    plain = _plain(text)
    if UNKNOWN.fullmatch("".join(plain.split())):
        return
    plain = _abbreviated(plain)
    at = 0
    while at < len(plain):
        if not (card := _CARD.match(plain, at)):
            raise QrarenaError(f"{text!r:.40} is not cards, such as AsTd")
        rank, suit = card[1] or card[4], card[2] or card[3] or ""
        yield (rank.lstrip("0"), suit) if rank else None
        at = card.end()


@functools.lru_cache(8)
def _by_spelling(known: tuple[str, ...]) -> dict[tuple[str, str], list[str]]:
    """Map each rank and suit that may be written to the cards of the deck that it may mean."""
    meanings: dict[tuple[str, str], list[str]] = {}
    for name in dict.fromkeys(known):
        rank = name.rstrip("cdhs")
        suit = name[len(rank) :]
        # Where suits play no part in the game, any may be written.
        suits = ("", suit) if suit else ("", *"cdhs")
        for written in ("t", "10") if rank == "T" else (rank.lower().lstrip("0"),):
            for written_suit in suits:
                meanings.setdefault((written, written_suit), []).append(name)
    return meanings


def matching_cards(known: tuple[str, ...], text: str) -> list[list[str]]:
    """For each card in `text`, list the names among `known` that it may mean.

    A rank without a suit means every card of that rank. An unknown card has an empty list.
    """
    meanings, cards = _by_spelling(known), []
    for card in _spelled(text):
        if card is not None and card not in meanings:
            names = list(dict.fromkeys(known))
            listing = ", ".join(names) if len(names) <= 13 else f"{names[0]} to {names[-1]}"
            written = card[0].upper() + card[1]
            raise QrarenaError(f"unknown card {written!r:.20}; the cards are {listing}")
        cards.append([] if card is None else meanings[card])
    return cards


@functools.lru_cache(4096)
def read_cards(known: tuple[str, ...], text: str) -> tuple[str | None, ...]:
    """Return the name among `known` of each card in `text`, or None for one that is not known.

    Where no card at all is known, as in `? ?` or `mucked`, the result is empty.
    """
    cards = matching_cards(known, text)
    if vague := next((names for names in cards if len(names) > 1), None):
        raise QrarenaError(f"{text!r:.40} has a card without its suit; write it like {vague[-1]}")
    return tuple(names[0] if names else None for names in cards) if any(cards) else ()


def matching_holdings(deal: Deal, text: str) -> list[tuple[str, ...]]:
    """List the holdings that `text` stands for: `AsKd` is one, `AKs` is four, and `AK` is 16."""
    suited = offsuit = None
    if deal.deck.hole == 2 and (hand := _STARTING_HAND.fullmatch(_abbreviated(_plain(text)))):
        first, second, suited, offsuit = hand.groups()
        text = f"{first}, {second}"
    choices = matching_cards(deal.names, text)
    if len(choices) != deal.deck.hole:
        return []
    holdings = {frozenset(cards): cards for cards in itertools.product(*choices)}
    return [
        cards
        for distinct, cards in holdings.items()
        if len(distinct) == len(cards)
        and not (suited and cards[0][-1] != cards[1][-1])
        and not (offsuit and cards[0][-1] == cards[1][-1])
    ]


def dealer_cards(deal: Deal) -> dict[str, str]:
    """Map each card of an ACPC dealer's deck to our name for it. Its Leduc has Q, K and A."""
    deck = deal.deck
    if deck.ranks > len(RANKS):
        raise QrarenaError(
            f"a dealer's deck has {len(RANKS)} ranks, and the game needs {deck.ranks}"
        )
    # Our Leduc lists spades before hearts, so the dealer's suits are reversed to match.
    order = (
        sorted(deck.cards, key=lambda card: (card // 4, -card)) if deck.hole == 1 else deck.cards
    )
    return dict(zip((NAMES[card] for card in order), deal.names, strict=True))


def rounds_dealt(text: str) -> int:
    """Count the rounds that have cards in an ACPC dealer's message."""
    return 1 + text.count("/")


def read_dealt(deal: Deal, our_names: dict[str, str], swapped: bool, text: str) -> tuple[str, ...]:
    """Read the cards in an ACPC dealer's message, such as `AsKd|/Qh7c2d`, strictly.

    The result has our names for seat 0's cards, seat 1's and the board's, with "" for a hidden
    one. It is empty if the text is not valid. `swapped` says that the dealer lists seat 1 first.
    """
    deck, (holdings, *board) = deal.deck, text.split("/")
    first, _, second = holdings.partition("|")
    piles = [second, first, *board] if swapped else [first, second, *board]
    sizes = [deck.hole, deck.hole, *deck.board[1:]]
    cards: list[str] = []
    for place, (pile, size) in enumerate(zip(piles, sizes, strict=False)):
        hidden = place < 2 and not pile
        if len(pile) != 2 * size and not hidden:
            return ()
        cards += [pile[2 * k : 2 * k + 2] for k in range(size)]
    shown = [card for card in cards if card]
    if len(our_names.keys() & shown) < len(shown):
        return ()
    return tuple(our_names.get(card, "") for card in cards)
