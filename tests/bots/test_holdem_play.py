"""Hold'em with real cards: in every engine, with AIVAT, and deployed in stock environments."""

import json
import random

import numpy as np
import pettingzoo
import pyspiel
import pytest
import rlcard
from plain import random_blueprint
from qrarena.arena import match, read_log, show
from qrarena.arena.interactive.session import Sitting
from qrarena.bots import PettingZooAgent, RLCardAgent, openspiel_bot
from qrarena.bots.acpc.player import AcpcPlayer
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game, make_env
from qrarena.games.core.layout import spread, to_behaviour
from qrarena.games.envs.openspiel import twin_names
from qrarena.solvers import Blueprint, solve
from short_deck import short_holdem


@pytest.fixture(scope="module")
def nash():
    return solve(short_holdem(), iterations=200)


def pure(spec):
    """A blueprint whose every action is known, and depends on all of its buckets and betting."""
    game, rng, behaviours = load_game(spec), np.random.default_rng(0), []
    for seat in game.form.seats:
        weights = rng.random(seat.sequences)
        weights[seat.first[:-1]] *= 0.3
        best = spread(seat, np.maximum.reduceat(weights, seat.first[:-1]))
        behaviours.append(to_behaviour(seat, (weights == best).astype(float)))
    return Blueprint(game, tuple(behaviours), "pure", {}, None, ({}, {}))


def meant(blueprint, seat, hand, board, line):
    rules = blueprint.game.rules
    state = (*hand, *hand, *board), rules.betting.named(line).number
    played = blueprint.probabilities(seat, rules.infoset(state))
    return max(played, key=played.get)


@pytest.mark.parametrize(("engine", "hands"), [("native", 400_000), ("pettingzoo", 4000)])
@pytest.mark.parametrize("other", ["uniform", "best-response"])
def test_real_hands_average_what_a_short_decks_buckets_say(nash, engine, hands, other):
    result = match(nash.game, nash, other, hands=hands, engine=engine, duplicate=True, workers=1)
    assert result.exact is None and result.abstraction == "2 buckets a round"
    assert abs(result.mean - result.estimate) < 3.5 * result.stderr


def test_strategies_in_different_buckets_meet_alike_in_two_engines(nash):
    other = random_blueprint(short_holdem((3, 1, 2, 4)), 0)
    fast, slow = (
        match(nash.game, nash, other, hands=hands, engine=engine, workers=1)
        for engine, hands in (("native", 200_000), ("pettingzoo", 4000))
    )
    assert fast.estimate is None and abs(fast.mean - slow.mean) < 3.5 * slow.stderr


@pytest.mark.parametrize(("whose", "most"), [("known", 0.5), ("a", 0.8), ("chance", 1.0)])
def test_aivat_is_unbiased_and_less_noisy(nash, whose, most):
    result = match(nash.game, nash, "maniac", hands=15_000, aivat=whose, workers=1)
    assert abs(result.aivat.mean - result.estimate) < 3.5 * result.aivat.sd / 15_000**0.5
    assert result.aivat.sd < most * result.sd


@pytest.mark.parametrize(
    ("spec", "engine"),
    [("holdem", "native"), ("holdem", "pettingzoo")]
    + [("holdem-rlcard", engine) for engine in ("native", "pettingzoo", "rlcard")],
)
def test_every_logged_move_is_the_blueprints_and_deals_are_duplicated(spec, engine, tmp_path):
    blueprint, path = pure(spec), tmp_path / "hands.log"
    settings = {"hands": 300, "duplicate": True, "aivat": "known", "workers": 1}
    result = match(spec, blueprint, "always-call", engine=engine, log=path, **settings)
    hands, rules = list(read_log(path)), blueprint.game.rules
    assert np.mean([hand.payoffs[hand.seat] for hand in hands]) == pytest.approx(result.mean)
    for hand in hands:
        state = rules.start()
        for move in hand.moves:
            if rules.turn(state) == hand.seat:
                assert blueprint.probabilities(hand.seat, rules.infoset(state))[move] == 1
            state = rules.play(state, move)
    for pair in zip(hands[::2], hands[1::2], strict=True):
        one, two = (rules.state_after(hand.moves)[0] for hand in pair)
        assert one[: len(two)] == two[: len(one)]
    assert len({hand.moves[:4] for hand in hands}) > 140
    assert not main(["replay", str(path), "7"])


def names(cards):
    return [card.rank + card.suit.lower() for card in cards]


def stock_action(blueprint, table):
    """What the blueprint plays at RLCard's table, read from the dealer's side."""
    betting = blueprint.game.rules.betting
    node = betting.root
    for _, action in table.action_recorder:
        node = betting.after(node, action[0])
    hand = names(table.game.players[table.get_player_id()].hand)
    return meant(blueprint, node.seat, hand, names(table.game.public_cards), node.name)


def test_the_agent_plays_its_blueprint_in_stock_rlcard():
    blueprint, draw = pure("holdem-rlcard"), random.Random(0)
    env, agent = rlcard.make("limit-holdem", config={"seed": 0}), RLCardAgent(blueprint)
    for _ in range(300):
        state, player = env.reset()
        while not env.is_over():
            action = agent.eval_step(state)[0]
            assert action[0] == stock_action(blueprint, env)
            other = draw.choice([name for name in state["raw_legal_actions"] if name != "fold"])
            state, player = env.step(other if player else action, raw_action=True)


def test_the_agent_plays_its_blueprint_in_stock_pettingzoo_untold_of_new_hands():
    blueprint, draw = pure("holdem-rlcard"), random.Random(0)
    env, agent = pettingzoo.make("aec", "classic/texas_holdem-v4"), PettingZooAgent(blueprint)
    env.reset(seed=0)
    for _ in range(400):
        env.reset()
        while not any(env.terminations.values()):
            seen = env.last()[0]
            if env.agent_selection == "player_0":
                action = agent.act(seen)
                assert "crfc"[action] == stock_action(blueprint, env.unwrapped.env)
            else:
                action = draw.choices(range(4), seen["action_mask"] * [1, 1, 0.2, 1])[0]
            env.step(action)


def test_the_agent_plays_its_blueprint_in_our_environment():
    blueprint = pure("holdem")
    env, agent, rules = make_env("holdem"), PettingZooAgent(blueprint), blueprint.game.rules
    for seed in range(100):
        env.reset(seed=seed)
        while not any(env.terminations.values()):
            state, seen = env.unwrapped.position.state, env.last()[0]
            assert env.observation_space(env.agent_selection).contains(seen)
            played = blueprint.probabilities(rules.turn(state), rules.infoset(state))
            action = agent.act(seen)
            assert played["fcr"[action]] == 1
            env.step(action)


def test_the_agent_plays_its_blueprint_in_openspiel_and_at_a_dealer():
    """`universal_poker` runs the dealer's own code, and words its states as the dealer does."""
    blueprint, draw = pure("holdem"), random.Random(0)
    twin = pyspiel.load_game(
        "universal_poker(betting=limit,numPlayers=2,numRounds=4,blind=10 5,raiseSize=10 10 20 20,"
        "firstPlayer=2 1 1 1,maxRaises=3 4 4 4,numSuits=4,numRanks=13,numHoleCards=2,"
        "numBoardCards=0 3 1 1)"
    )
    client, total = AcpcPlayer(blueprint), 0

    def told(state, me, number):
        [text] = [line for line in str(state).splitlines() if line.startswith("ACPC State")]
        line, cards = text.split(":")[3], [blueprint.game.rules.deal.names[n] for n in dealt]
        shown = state.is_terminal() and not line.endswith("f")
        holes = ["".join(cards[2 * p : 2 * p + 2]) * (shown or p == me) for p in (0, 1)]
        board = ["".join(cards[a:b]) for a, b in ((4, 7), (7, 8), (8, 9)) if a < len(cards)]
        message = f"MATCHSTATE:{me}:{number}:{line}:{'/'.join(['|'.join(holes), *board])}"
        return message, cards[2 * me : 2 * me + 2], cards[4:], line

    bots = [openspiel_bot(blueprint, player, game=twin) for player in (0, 1)]
    for number in range(200):
        state, me, dealt = twin.new_initial_state(), number % 2, []
        while not state.is_terminal():
            action = draw.choice(state.legal_actions())
            if state.is_chance_node():
                dealt.append(action)
            elif state.current_player() == me:
                message, *seen = told(state, me, number)
                action = bots[me].step(state)
                assert "fcr"[action] == meant(blueprint, 1 - me, *seen)
                assert client.answer(message) == f"{message}:{'fcr'[action]}"
            state.apply_action(action)
        assert client.answer(told(state, me, number)[0]) is None
        total += state.returns()[me]
    assert (client.hands, client.total) == (200, total)


@pytest.mark.parametrize(
    ("parameter", "same"),
    [
        ("bettingAbstraction=fc", False),
        ("bettingAbstraction=fchpa", False),
        ("bettingAbstraction=fullgame", False),
        ("potSize=100", False),
        ("boardCards=AsKd2c", False),
        ("handReaches=" + " ".join(["0.5"] * 2652), False),
        ("bettingAbstraction=fcpa,potSize=0", True),
        ("stack=20000 20000,calcOddsNumSims=1", True),
    ],
    ids=lambda value: str(value)[:30],
)
def test_universal_poker_is_holdem_only_if_no_parameter_changes_its_rules(parameter, same):
    blueprint = pure("holdem")
    twin = pyspiel.load_game(f"{twin_names(blueprint.game)[0][:-1]},{parameter})")
    if same:
        bots = [openspiel_bot(blueprint, player, game=twin) for player in (0, 1)]
        assert sum(pyspiel.evaluate_bots(twin.new_initial_state(), bots, 0)) == 0
    else:
        with pytest.raises(QrarenaError, match="holdem is a different game"):
            openspiel_bot(blueprint, 0, game=twin)


def test_a_blueprint_for_the_other_rules_is_refused():
    with pytest.raises(QrarenaError, match="solve holdem-rlcard"):
        RLCardAgent(pure("holdem"))


def test_rlcards_rule_bot_is_seated_and_loses_to_a_style():
    bot = "rlcard:limit-holdem-rule-v1"
    result = match("holdem-rlcard", "tight-aggressive", bot, hands=3000, duplicate=True, workers=1)
    assert result.ci[0] > 0 and not result.faults and result.exact is None


def test_a_person_sees_only_their_own_cards(nash, tmp_path):
    views = []
    with Sitting(nash.game, nash, log=tmp_path / "hands.log", seed=0) as sitting:
        sitting.play_hand(lambda turn: views.append(turn.view) or "c")
    [hand] = read_log(tmp_path / "hands.log")
    assert all(card in views[0] for card in hand.moves[:2])
    assert not any(card in view for card in hand.moves[2:4] for view in views)


def test_show_finds_the_sets_of_real_cards(nash):
    [row] = show(nash, card="as kh", board="QsJh9h", line="rc/c").rows
    assert row.probabilities == nash.probabilities(0, "AsKh/QsJh9h:rc/c")
    assert {row.infoset.count("/") for row in show(nash, limit=1).first_round} == {0}
    with pytest.raises(QrarenaError, match="no card twice"):
        show(nash, card="AsAs")


def test_a_table_in_buckets_is_exported_and_seated(nash, tmp_path, capsys):
    nash.save(tmp_path / "nash.qrb")
    assert not main(["export", str(tmp_path / "nash.qrb"), "--out", str(tmp_path / "nash.json")])
    assert json.loads((tmp_path / "nash.json").read_text())["buckets"] == [2] * 4
    game = short_holdem(3)
    one, two = (match(game, each, "uniform", hands=500) for each in (nash, tmp_path / "nash.json"))
    assert one.mean == two.mean


def test_the_adaptive_bot_is_refused():
    with pytest.raises(QrarenaError, match=r"adaptive bot plays only.*every history"):
        match("holdem", "adaptive:max-exploitability=0.1", "uniform", hands=10)
