"""Forgetful buckets: the textures of boards, and the kinds of holding."""

import itertools

import numpy as np
import pytest
from phevaluator import evaluate_cards
from qrarena.games.poker.buckets.card_map import CardMap
from qrarena.games.poker.buckets.clusters import find_centres
from qrarena.games.poker.buckets.forgetful import forgetful_buckets
from qrarena.games.poker.cards.deck import NAMES, Deck, mask_of

DECK = Deck(5, 4, 2, (0, 3, 1, 1))


@pytest.fixture(scope="module")
def card_map():
    return forgetful_buckets(DECK, [[4, 9], [5, 8], [6, 7]])


def deals(count, seed=0):
    random = np.random.default_rng(seed)
    return [random.permutation(DECK.cards)[:9].tolist() for _ in range(count)]


def test_the_three_ways_to_find_a_bucket_agree(card_map):
    cards, buckets = np.array(deals(200), np.int32), np.zeros((200, 2), np.int32)
    for round_, shown in enumerate(DECK.shown):
        card_map.advance(round_, cards, 1, buckets)
        plain = [card_map.bucket(hand[2 : 4 + shown]) for hand in cards.tolist()]
        assert buckets[:, 1].tolist() == plain
        assert max(plain) < card_map.sizes[round_]
        sizes = DECK.shown[: round_ + 1]
        boards = np.array([[mask_of(hand[4 : 4 + n]) for n in sizes] for hand in cards[:10]])
        assert (card_map.on_boards(boards) == CardMap.on_boards(card_map, boards)).all()


def test_renaming_the_suits_changes_no_bucket(card_map):
    random = np.random.default_rng(1)
    for cards in deals(300):
        suits = random.permutation(4)
        renamed = [card - card % 4 + int(suits[card % 4]) for card in cards]
        for size in (2, 5, 6, 7):
            assert card_map.bucket(cards[:size]) == card_map.bucket(renamed[:size])


def test_each_starting_holding_has_its_usual_name(card_map):
    def name(*cards):
        return card_map.name(0, card_map.bucket([NAMES.index(card) for card in cards]))

    assert (name("Ks", "As"), name("Ad", "Kh"), name("Tc", "Th")) == ("AKs", "AKo", "TT")
    assert len({card_map.name(0, bucket) for bucket in range(card_map.sizes[0])}) == 25
    for round_, size in enumerate(card_map.sizes):
        names = (card_map.name(round_, bucket) for bucket in range(size))
        assert [card_map.named(round_, name) for name in names] == list(range(size))


def can_lose(holding, board):
    left = [card for card in DECK.cards if card not in holding + board]
    for later in itertools.combinations(left, 5 - len(board)):
        whole = [NAMES[card] for card in (*board, *later)]
        own = evaluate_cards(*whole, *(NAMES[card] for card in holding))
        for other in itertools.combinations({*left} - {*later}, 2):
            if evaluate_cards(*whole, *(NAMES[card] for card in other)) < own:
                return True
    return False


@pytest.mark.parametrize(("round_", "count"), [(1, 1500), (2, 500), (3, 300)])
def test_a_bucket_cannot_lose_exactly_if_its_holdings_cannot(card_map, round_, count):
    seen = []
    for cards in deals(count, seed=round_):
        holding, board = cards[:2], cards[2 : 2 + DECK.shown[round_]]
        seen.append(card_map.cannot_lose(round_)[card_map.bucket(holding + board)])
        assert seen[-1] == (not can_lose(holding, board))
    assert any(seen) and not all(seen)


def test_clusters_that_lie_apart_are_found():
    random = np.random.default_rng(0)
    truth = np.array([[100, 900], [400, 100], [500, 600], [2000, 2000]])
    points = truth[random.integers(4, size=4000)] + random.integers(-30, 31, (4000, 2))
    assert abs(find_centres(points, 4) - truth).max() <= 3
    assert len(find_centres(truth, 9)) == 4
