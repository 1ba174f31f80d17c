"""A strategy that has only a layout, and no sequence form, plays matches as any other does."""

import numpy as np
import pytest
from qrarena.arena import match, read_log
from qrarena.games import load_game
from qrarena.games.core.layout import to_behaviour
from qrarena.games.poker.bucketed import BucketedGame
from qrarena.games.poker.buckets.card_map import CardMap
from qrarena.strategies.strategy import Strategy

SPEC = "holdem-rlcard"


class LastCard(CardMap):
    """Sees only whether the latest card's number is odd, and forgets the earlier rounds."""

    def __init__(self, deck):
        super().__init__(deck, [2] * len(deck.dealt), "the last card", {"last-card": 2})

    def bucket(self, cards):
        return cards[-1] % 2


@pytest.fixture(scope="module")
def forgetful():
    real = load_game(SPEC)
    game = BucketedGame(SPEC, real.rules, real.fingerprint, real.source, LastCard(real.rules.deck))
    assert not game.has_form
    random = np.random.default_rng(0)
    behaviours = (to_behaviour(rows, random.random(rows.sequences)) for rows in game.layout.seats)
    return Strategy(game, tuple(behaviours))


@pytest.mark.parametrize("engine", ["native", "rlcard", "pettingzoo"])
@pytest.mark.parametrize("other", ["always-call", "rock"])
@pytest.mark.parametrize("in_its_own_game", [False, True])
def test_it_plays_duplicate_deals_with_aivat_and_a_log(
    forgetful, engine, other, in_its_own_game, tmp_path
):
    game, log = forgetful.game if in_its_own_game else SPEC, tmp_path / "hands.log"
    settings = {"engine": engine, "duplicate": True, "aivat": "known", "workers": 1}
    result = match(game, forgetful, other, hands=200, log=log, **settings)
    assert result.exact is None and result.estimate is None
    assert result.scope.is_real  # it has no figure but those of the hands
    assert result.aivat.known == ("strategy", other)
    assert result.ci[0] < result.aivat.mean < result.ci[1]
    won = [hand.payoffs[hand.seat] for hand in read_log(log)]
    assert len(won) == 200 and np.mean(won) == pytest.approx(result.mean)


def test_a_program_is_read_out_in_its_layout(forgetful):
    def caller(state):
        return 0 if state["action_mask"][0] else 3

    result = match(forgetful.game, caller, forgetful, hands=20, workers=1)
    assert result.estimated and result.estimate is None and not result.faults
