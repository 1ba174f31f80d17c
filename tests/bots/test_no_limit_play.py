"""Playing no-limit: in every engine, in the stock environments, and at the table."""

import functools
import random

import numpy as np
import pettingzoo
import pytest
import rlcard
from phevaluator import evaluate_cards
from qrarena.arena import Sitting, match, sparring_env
from qrarena.arena.web.views import action_views
from qrarena.bots import PettingZooAgent, RLCardAgent, acpc_definition
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.handlog import read_log
from qrarena.games.poker.play import hand_kernels
from qrarena.games.poker.play.hands import Matchup
from qrarena.players.core.simple import simple_strategy, weighted_strategy
from qrarena.strategies.blueprint import Blueprint

pytestmark = pytest.mark.filterwarnings("ignore:.*precision lowered")  # from PettingZoo
STOCK, SMALL = "nolimit-rlcard", "nolimit:stack=10"


@functools.cache
def lively(spec):
    """A player who ignores its cards, and seldom ends the betting."""
    weights = {"f": 1, "c": 8, "h": 5, "p": 5, "a": 1}
    return Blueprint.unsolved(weighted_strategy(load_game(spec), lambda a, _: weights[a]), "lively")


@pytest.mark.parametrize(
    ("spec", "engine"),
    [(STOCK, "native"), (STOCK, "rlcard"), (STOCK, "pettingzoo"), (SMALL, "pettingzoo")],
)
def test_each_engine_logs_hands_that_keep_to_the_rules(spec, engine, tmp_path):
    """Reading a log checks every move and payoff, which here come from the engine itself."""
    log, bot = tmp_path / "a.log", lively(spec)
    match(spec, bot, bot, hands=400, engine=engine, duplicate=True, log=log, workers=1)
    hands, rules = list(read_log(log)), load_game(spec).rules
    endings = [rules.node(rules.state_after(hand.moves)) for hand in hands]
    assert {at.round for at in endings if at.is_showdown} == {0, 1, 2, 3}
    assert all(
        one.moves[:4] == two.moves[:4] for one, two in zip(hands[::2], hands[1::2], strict=True)
    )


def test_a_replay_shows_the_cards_and_the_amounts(tmp_path, capsys):
    match(SMALL, "always-all-in", "always-call", hands=2, log=tmp_path / "a.log", workers=1)
    assert not main(["replay", str(tmp_path / "a.log"), "0"])
    said = capsys.readouterr().out
    assert "raise to 10 (all-in)" in said and "call 9 (all-in)" in said
    assert said.count("to the board") == 5


class Spy:
    """Notes the information sets at which a deployed agent takes itself to be."""

    def __init__(self, agent):
        self.sets, act = [], agent._agent.act
        agent._agent.act = lambda seat, name: self.sets.append(name) or act(seat, name)


def test_from_pettingzoos_observations_the_agent_finds_what_rlcards_state_says():
    """Only a sized raise that takes the whole stack cannot be told from an all-in."""
    env, betting = (
        pettingzoo.make("aec", "classic/texas_holdem_no_limit-v6"),
        load_game(STOCK).rules.betting,
    )
    agents = {
        name: PettingZooAgent(lively(STOCK), seed=k) for k, name in enumerate(env.possible_agents)
    }
    spies, reader, alike = {n: Spy(a) for n, a in agents.items()}, RLCardAgent(lively(STOCK)), 0
    for hand in range(600):
        env.reset(seed=hand)
        for name in env.agent_iter():
            observation, _, over, _, _ = env.last()
            action = agents[name].act(observation, over)
            if not over:
                table = env.unwrapped.env
                cards, line = reader._read(table.get_state(table.get_player_id()))[1].split(":")
                if max(betting.named(line).stakes) == 100 and line[-1] != "a":
                    line, alike = line[:-1] + "a", alike + 1
                assert spies[name].sets[-1] == f"{cards}:{line}"
            env.step(action)
    assert alike


def test_the_agent_plays_in_rlcard_and_states_its_probabilities():
    env, agent = rlcard.make("no-limit-holdem", config={"seed": 0}), RLCardAgent(lively(STOCK))
    env.set_agents([agent, agent])
    assert all(sum(env.run(is_training=bool(hand % 2))[1]) == 0 for hand in range(100))
    state, _ = env.reset()
    probs = agent.eval_step(state)[1]["probs"]
    assert list(probs) == state["raw_legal_actions"]
    assert list(probs.values()) == pytest.approx(np.array([1, 8, 5, 1]) / 15)


@pytest.mark.parametrize(
    ("config", "cause"),
    [({"chips_for_each": 200}, "stacks of 100 chips"), ({"game_num_players": 3}, "has 3 players")],
)
def test_another_table_of_rlcards_is_refused(config, cause):
    state, _ = rlcard.make("no-limit-holdem", config=config).reset()
    with pytest.raises(QrarenaError, match=cause):
        RLCardAgent(lively(STOCK)).step(state)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_third_player_in_pettingzoo_is_refused(place):
    env = pettingzoo.make("aec", "classic/texas_holdem_no_limit-v6", num_players=3)
    agent, name = PettingZooAgent(lively(STOCK), seed=0), env.possible_agents[place]
    with pytest.raises(QrarenaError, match="heads-up"):
        for hand in range(20):
            env.reset(seed=hand)
            for mover in env.agent_iter():
                observation, _, over, _, _ = env.last()
                others = None if over else 1
                env.step(agent.act(observation, over) if mover == name else others)


@pytest.mark.parametrize(
    ("spec", "table", "own"),
    [
        (STOCK, "limit-holdem", "no-limit-holdem"),
        ("holdem-rlcard", "no-limit-holdem", "limit-holdem"),
    ],
)
def test_a_bot_is_refused_at_the_other_kind_of_betting(spec, table, own):
    agent = RLCardAgent(
        Blueprint.unsolved(simple_strategy(load_game(spec), "always-call"), "caller")
    )
    with pytest.raises(QrarenaError, match=f"two-player {own}; it does not have"):
        agent.step(rlcard.make(table).reset()[0])


def test_a_bot_for_the_usual_rules_is_refused_in_rlcard_and_by_a_dealer():
    with pytest.raises(QrarenaError, match="different game from nolimit-rlcard"):
        RLCardAgent(lively(SMALL))
    with pytest.raises(QrarenaError, match="any size of bet"):
        acpc_definition(SMALL)


@pytest.mark.parametrize("spec", [STOCK, SMALL])
def test_a_learner_spars_in_big_blinds(spec):
    env, rewards = sparring_env(spec, "always-all-in"), set()
    for hand in range(20):
        env.reset(seed=hand)
        over = False
        while not over:
            _, reward, over, _, _ = env.step(1)
        rewards.add(abs(reward))
    assert rewards - {0} == {load_game(spec).bounds.max()}


@pytest.mark.parametrize("line", ["ac", "cc/ac", "cc/cc/ac"])
def test_an_all_in_is_worth_its_equity(line):
    game, draw = load_game(SMALL), random.Random(0)
    rules, caller = game.rules, simple_strategy(game, "always-call")
    node, cards = rules.betting.named(line), draw.sample(rules.deal.names, 9)
    known = cards[: rules.deal.dealt[node.round]]
    left, total = [card for card in rules.deal.names if card not in known], 0
    for _ in range(20_000):
        board = known[4:] + draw.sample(left, 9 - len(known))
        total += np.sign(evaluate_cards(*cards[2:4], *board) - evaluate_cards(*cards[:2], *board))
    matchup, edges = Matchup([caller.layout] * 2, caller.behaviours), np.empty(50)
    hands = np.tile(np.int32(game.leaf(rules.moves_to(cards, node))), (50, 1))
    keys = np.random.default_rng(0).bit_generator.random_raw(50)
    shown = hands[:, 0].copy(), hands[:, 1:].copy()
    hand_kernels.all_in_edges(matchup.tree, matchup.deck, keys, 0, *shown, edges)
    assert edges.mean() == pytest.approx(total / 20_000, abs=0.025)
    assert edges.std() < (0.03 if line == "ac" else 1e-12)


def test_aivat_keeps_an_all_ins_equity_free_of_noise():
    """The hand's own cards cancel, so what is left is the noise of the sixteen redeals."""
    played = match(SMALL, "always-all-in", "always-call", hands=1000, aivat="known", workers=1)
    assert played.aivat.sd < 0.12 * played.sd


def test_a_key_means_the_same_at_every_turn():
    rules = load_game("nolimit:stack=10,bets=0.33+0.75+1").rules
    cards = "As", "Ah", "Ks", "Kh"
    keys = [
        {view["move"]: view["key"] for view in action_views(rules, (cards, node.number))}
        for node in map(rules.betting.named, ("", "c"))
    ]
    assert keys[0] == {"f": "f", "c": "c", "b33": "1", "b75": "2", "p": "p", "a": "a"}
    assert keys[1].items() <= keys[0].items()


@pytest.mark.parametrize(
    ("spec", "line", "move", "label"),
    [
        ("holdem", "c", "r", "raise 1"),
        ("leduc", "c", "r", "bet 2"),
        (SMALL, "a", "c", "call 9 (all-in)"),
    ],
)
def test_a_move_is_offered_as_players_say_it(spec, line, move, label):
    rules = load_game(spec).rules
    assert rules.label(((), rules.betting.named(line).number), move) == label


def test_an_environment_names_the_game_that_can_be_solved(capsys, tmp_path):
    assert main(["solve", "rlcard:no-limit-holdem", "--out", str(tmp_path / "a.qrb")]) == 1
    assert "with a tree is nolimit-rlcard" in capsys.readouterr().err


def test_the_terminal_speaks_of_amounts_stacks_and_hands(tmp_path):
    turns, typed = [], iter(["raise to 3", "half pot", "ALL IN"])

    def ask(turn):
        turns.append(turn)
        return turn.read(next(typed))

    with Sitting(SMALL, "always-call", log=tmp_path / "a.log", seed=0) as sitting:
        view = sitting.play_hand(ask).view.splitlines()
    assert list(turns[0].labels.values()) == [
        "fold", "call 0.5", "half pot: raise to 2", "pot: raise to 3", "all-in: raise to 10",
    ]  # fmt: skip
    assert turns[1].labels["p"] == "pot: bet 6" and "stacks   you 7, bot 7" in turns[1].view
    assert turns[0].read("raise") is None and turns[0].read("raise to 5") is None
    assert view[2:5] == [
        "preflop  you: raise to 3, bot: call 2",
        "flop     bot: check, you: bet 3, bot: call 3",
        "turn     bot: check, you: bet 4 (all-in), bot: call 4 (all-in)",
    ]
    assert view[5].startswith("showdown ") and " with " in view[5]
