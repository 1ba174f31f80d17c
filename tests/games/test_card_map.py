"""A new card map is one class and one line of a table, and it needs no sequence form."""

import numpy as np
import pytest
import rlcard
from qrarena.arena import match, read_log
from qrarena.bots import RLCardAgent
from qrarena.common.files import write_json
from qrarena.common.registry import Entry
from qrarena.games import load_game
from qrarena.games.core.layout import to_behaviour
from qrarena.games.poker.bucketed import in_buckets
from qrarena.games.poker.buckets.card_map import CardMap
from qrarena.games.poker.buckets.table import CARD_MAPS
from qrarena.solvers import Blueprint, evaluate, import_table, load_blueprint, table_json
from qrarena.strategies.strategy import Strategy
from short_deck import short_holdem


class LatestCard(CardMap):
    """Sees only whether the holding is a pair, and later whether it pairs the latest round's cards.

    So it forgets, and has no sequence form.
    """

    def __init__(self, deck, setting):
        super().__init__(deck, [2] * len(deck.board), "the latest pair", {"latest": setting})

    def bucket(self, cards):
        ranks = [card // 4 for card in cards]
        latest = ranks[-self.deck.board[self.deck.shown.index(len(cards) - 2)] :]
        return int(bool({*ranks[:2]} & {*latest}) if len(cards) > 2 else ranks[0] == ranks[1])


class Here(Entry):
    def load(self):
        return LatestCard


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(CARD_MAPS, "latest", Here("", ""))


def pair_bettor(game):
    """It raises in bucket 1 whenever it may, and otherwise calls."""
    game = in_buckets(game, True, "latest")
    behaviours = []
    for seat, rows in enumerate(game.layout.seats):
        weights = np.zeros(rows.sequences)
        for node in game.layout.decisions[seat]:
            actions, here = list(node.after), game.layout.at_node(weights, node)
            here[0, actions.index("c")] = here[1, -1] = 1
        behaviours.append(to_behaviour(rows, weights))
    return Blueprint.unsolved(Strategy(game, tuple(behaviours)), "by hand")


def test_it_is_not_mistaken_for_nested_buckets_of_the_same_sizes():
    game = pair_bettor(short_holdem()).game
    nested = load_game(game, buckets=[2, 1, 1, 1])
    assert nested.card_map.sizes == game.card_map.sizes
    assert nested.layout.identity != game.layout.identity
    assert "latest" not in nested.record and "buckets" not in game.record


def test_its_files_open_again(tmp_path):
    blueprint = pair_bettor(short_holdem())
    blueprint.save(tmp_path / "pairs.qrb")
    write_json(tmp_path / "pairs.json", table_json(blueprint))
    for again in load_blueprint(tmp_path / "pairs.qrb"), import_table(tmp_path / "pairs.json"):
        assert again.table() == blueprint.table()
        assert again.probabilities(1, "AsKh/Ah9sTh:cc/") == {"c": 0, "r": 1}
        assert again.probabilities(1, "AsKh/Ah9sTh/Js:cc/cc/") == {"c": 1, "r": 0}


@pytest.mark.parametrize("engine", ["native", "pettingzoo"])
def test_it_plays_as_its_table_says(engine, tmp_path):
    blueprint, log = pair_bettor(short_holdem()), tmp_path / "hands.log"
    options = {"hands": 400, "workers": 1, "engine": engine, "aivat": "known", "log": log}
    result = match(short_holdem(), blueprint, "rock", duplicate=True, **options)
    assert result.abstraction is None  # every figure is from the hands
    assert result.estimate is None and result.ci[0] < result.aivat.mean < result.ci[1]
    rules, moves = blueprint.game.rules, []
    for hand in read_log(log):
        state = rules.start()
        for move in hand.moves:
            if rules.turn(state) == hand.seat:
                assert blueprint.probabilities(hand.seat, rules.infoset(state))[move] == 1
                moves.append(move)
            state = rules.play(state, move)
    assert set(moves) == {"c", "r"}


def test_it_is_deployed_in_stock_rlcard():
    agent = RLCardAgent(pair_bettor(load_game("holdem-rlcard")))
    env = rlcard.make("limit-holdem", config={"seed": 0})
    seen = set()
    for _ in range(100):
        state, _ = env.reset()
        first, second = state["raw_obs"]["hand"]
        seen.add((first[1] == second[1], agent.step(state)))
    assert seen == {(True, "raise"), (False, "call")}


def test_it_is_evaluated_by_playing_it(monkeypatch):
    monkeypatch.setattr("qrarena.solvers.real.payoffs._DEALS", 20_000)
    bot = pair_bettor(short_holdem())
    found = evaluate(bot, against="rock")
    played = match(bot.game, bot, "rock", hands=400_000, duplicate=True, workers=1)
    assert found.against[0].payoff == pytest.approx(played.mean, abs=2 * found.margin)
    assert found.margin < abs(played.mean) / 2
