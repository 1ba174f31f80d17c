"""What players call a card, and a hand at a showdown.

>>> from .deck import NAMES, mask_of
>>> from .evaluator import showdown_value
>>> cards = [NAMES.index(card) for card in "Kd 5c Ks 9h 5d 2c 3s".split()]
>>> holdem_name(showdown_value(mask_of(cards)))
'two pair, kings and fives'
"""

from collections.abc import Sequence

from .deck import RANKS

_RANK_WORDS = (
    "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "jack", "queen", "king",
    "ace",
)  # fmt: skip
_SUIT_WORDS = {"c": "clubs", "d": "diamonds", "h": "hearts", "s": "spades"}
#: By the category of `showdown_value`. The ranks that make it come first, and then the others.
_CATEGORIES = (
    "{one} high",
    "a pair of {0}",
    "two pair, {0} and {1}",
    "three {0}",
    "a straight, {top} high",
    "a flush, {one} high",
    "a full house, {0} full of {1}",
    "four {0}",
    "a straight flush, {top} high",
)
_ROYAL_FLUSH = 8 << 26 | 10


def _plural(word: str) -> str:
    return word + ("es" if word == "six" else "s")


def _words(ranks: int) -> list[str]:
    """Name a set of ranks, which is a mask of 13 bits, from the highest down."""
    return [word for rank, word in enumerate(_RANK_WORDS) if ranks >> rank & 1][::-1]


def holdem_name(value: int) -> str:
    """Name the hand that has this `showdown_value`, without its side cards."""
    if value == _ROYAL_FLUSH:
        return "a royal flush"
    words = _words(value >> 13) + _words(value)
    top = _RANK_WORDS[min(value & 15, 10) + 2]  # a straight's value counts from 1, for five high
    return _CATEGORIES[value >> 26].format(*map(_plural, words), one=words[0], top=top)


def _rank_word(rank: str) -> str:
    """In poker with one private card, a rank may be any number."""
    return _RANK_WORDS[RANKS.index(rank)] if rank.isalpha() else rank


def one_card_name(rank: str, is_pair: bool) -> str:
    """Name a hand in poker with one private card."""
    return f"a pair of {_plural(_rank_word(rank))}" if is_pair else f"{_rank_word(rank)} high"


def starting_hand(holding: Sequence[int]) -> str:
    """Name a holding of two numbered cards without its suits, as in `AKs`, `AKo` or `AA`."""
    low, high = sorted(holding)
    ranks = RANKS[high // 4] + RANKS[low // 4]
    return ranks if ranks[0] == ranks[1] else ranks + ("s" if low % 4 == high % 4 else "o")


def card_name(card: str) -> str:
    """Name a card, such as `ace of spades`; or only its rank, where suits play no part."""
    suit = _SUIT_WORDS.get(card[-1])
    return f"{_rank_word(card[:-1])} of {suit}" if suit else _rank_word(card)
