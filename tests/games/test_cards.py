"""One parser reads cards for every table, log and option."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import random_blueprint
from qrarena.arena import show
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.poker.cards.deck import NAMES
from qrarena.games.poker.cards.reading import read_cards
from rlcard.games.base import Card
from short_deck import short_holdem

SPELLINGS = [
    str,
    str.upper,
    str.lower,
    lambda card: card.replace("T", "10"),
    lambda card: card.translate(str.maketrans("shdc", "♠♥♦♣")) + "\ufe0f",
    lambda card: card.translate(str.maketrans("shdc", "♤♡♢♧")),
    lambda card: Card(card[1].upper(), card[0]).get_index(),
]


@given(
    st.lists(st.sampled_from(NAMES), min_size=1, max_size=5),
    st.sampled_from(SPELLINGS),
    st.sampled_from(["", " ", ", ", "/", "-"]),
    st.sampled_from(["{}", "({})", "[{}]", "['{}']"]),
)
def test_cards_read_the_same_however_they_are_written(cards, spell, between, around):
    assert read_cards(NAMES, around.format(between.join(map(spell, cards)))) == tuple(cards)


@pytest.mark.parametrize(
    "text", ["", "?", "? ?", "????", "x x", "XX", "mucked", "Not shown", "n/a"]
)
def test_unknown_cards_are_none_at_all(text):
    assert read_cards(NAMES, text) == ()


@pytest.mark.parametrize(
    ("spec", "text", "cards"),
    [
        ("holdem", "As??", ("As", None)),
        ("holdem", "? ace of hearts", (None, "Ah")),
        ("leduc", "SK", ("K",)),
        ("leduc", "Queen", ("Q",)),
        ("leduc:ranks=5", "10h", ("T",)),
        ("leduc:suits=distinct", "HJ", ("Jh",)),
        ("leduc:ranks=13", "7", ("07",)),
        ("one-card:cards=13", "10", ("10",)),
        ("one-card:cards=13", "1 2", ("1", "2")),
    ],
)
def test_cards_get_the_games_own_names(spec, text, cards):
    assert read_cards(load_game(spec).rules.deal.names, text) == cards


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("AK", "without its suit"),
        ("1s", "unknown card '1s'"),
        ("Az", "not cards"),
        ("As" * 200, "long"),
    ],
)
def test_what_is_no_card_is_refused(text, cause):
    with pytest.raises(QrarenaError, match=cause):
        read_cards(NAMES, text)


def test_show_takes_the_same_spellings():
    blueprint = random_blueprint(short_holdem(), 0)
    typed = show(blueprint, card="10h A♠", board="SK HQ S9").rows
    assert typed and typed == show(blueprint, card="ThAs", board="KsQh9s").rows
    assert [
        row.infoset for row in show("uniform", game="leduc", card="king", line="start").rows
    ] == ["K:"]
