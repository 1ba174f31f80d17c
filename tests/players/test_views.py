"""`decide(view)`: what a bot is shown, how its reply is read, and that one file plays any poker."""

import pickle
import random
from pathlib import Path

import pokerkit
import pytest
from qrarena.arena import match
from qrarena.engines.agent import advance, hand_steps
from qrarena.engines.dealer import Decision, RulesDealer
from qrarena.engines.table import ENGINES, choose_engine
from qrarena.games import load_game
from qrarena.games.core.view import action_number
from qrarena.players.catalogue import load_player
from qrarena.players.external.process import close_idle
from qrarena.solvers import evaluate

SHORT_STACKS = "nolimit:stack=6"
RAISER = 'def decide(view):\n    return "raise" if view.can_raise else "call"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    close_idle()


def raiser(view):
    return "raise" if view.can_raise else "call"


def view_after(game, moves):
    turn = RulesDealer(load_game(game)).rig(tuple(moves.split()))
    return turn.show(turn.seat, "view")


def random_play(game, hands, engine=None):
    """Yield the dealer and each decision of some hands in which folds are rare."""
    game, choose = load_game(game), random.Random(0)
    dealer = ENGINES[choose_engine(game, engine, ["it"])].load().deal(game, 0)
    for deal in range(hands):
        steps = hand_steps(dealer, (None, None), deal)
        turn = advance(steps)
        while isinstance(turn, Decision):
            yield dealer, turn
            weights = [{"f": 1, "fold": 1, "c": 12}.get(move, 4) for move in turn.legal]
            turn = advance(steps, *choose.choices(list(turn.legal), weights))


def test_a_view_names_the_cards_the_betting_and_the_choices():
    view = view_after("nolimit", "As Kd 7h 7c p c Ah 9s 2d h")
    assert (view.hand, view.board, view.round) == (["As", "Kd"], ["Ah", "9s", "2d"], "flop")
    assert (view.seat, view.pot, view.to_call, view.stack) == (0, 9, 3, 47)
    assert view.legal == ["fold", "call", "half-pot", "pot", "all-in"]
    assert view.history == [
        ("preflop", "you", "pot", 2.5),
        ("preflop", "opponent", "call", 2),
        ("flop", "opponent", "half-pot", 3),
    ]
    rules, *situation = str(view).splitlines()
    assert "no-limit hold'em" in rules and "50 big blinds" in rules
    assert situation == [
        "You are the small blind, and you hold the ace of spades (As) and the king of diamonds "
        "(Kd).",
        "The board is the ace of hearts (Ah), the 9 of spades (9s) and the 2 of diamonds (2d),"
        " so you have a pair of aces.",
        "Preflop: you raise to 3, the opponent calls 2.",
        "Flop: the opponent bets 3.",
        "The pot is 9 big blinds.",
        "You have 47 left to bet, and the opponent has 44.",
        "Answer with one of these names: fold, call (costs 3), half-pot (raise to 9), "
        "pot (raise to 15), all-in (raise to 47).",
    ]


@pytest.mark.parametrize(
    ("game", "one", "other"),
    [
        ("kuhn", "1 2 c r", "1 3 c r"),
        ("leduc", "J Q r c K c", "K Q r c K c"),
        ("holdem", "As Kd 7h 7c c c Ah 9s 2d c", "As Kd 3c 2c c c Ah 9s 2d c"),
        ("goofspiel:cards=4", "4 1 3", "2 1 4"),
    ],
)
def test_a_view_is_the_same_whatever_the_other_seat_hides(game, one, other):
    assert pickle.dumps(view_after(game, one)) == pickle.dumps(view_after(game, other))


@pytest.mark.parametrize(
    ("game", "engine"),
    [
        ("holdem-rlcard", "rlcard"),
        ("nolimit-rlcard", "pettingzoo"),
        ("rlcard:limit-holdem", None),
        ("pettingzoo:classic/texas_holdem_no_limit-v6", None),
    ],
)
def test_a_view_agrees_with_rlcards_own_state(game, engine):
    rounds = set()
    for _, turn in random_play(game, 40, engine):
        view, state = turn.show(turn.seat, "view"), turn.show(turn.seat, "rlcard")
        raw = state["raw_obs"]
        for ours, theirs in (view.hand, raw["hand"]), (view.board, raw["public_cards"]):
            assert sorted(ours) == sorted(rank + suit.lower() for suit, rank in theirs)
        assert 2 * view.pot == sum(raw["all_chips"])
        assert 2 * view.to_call == max(raw["all_chips"]) - raw["my_chips"]
        assert len(view.history) == len(state["action_record"])
        assert {action_number(view, name) for name in view.legal} == set(state["legal_actions"])
        rounds.add(view.round)
    assert len(rounds) >= 3


def test_the_hand_that_the_text_names_is_pokerkits():
    words = {"High card": "high.", "One pair": "a pair of", "Two pair": "two pair,"}
    words |= {"Three of a kind": "have three", "Four of a kind": "have four"}
    named = set()
    for _, turn in random_play("holdem", 60):
        if (view := turn.show(turn.seat, "view")).board:
            best = pokerkit.StandardHighHand.from_game("".join(view.hand), "".join(view.board))
            named.add(label := best.entry.label.value)
            assert words.get(label, f"a {label.lower()},") in str(view).splitlines()[2]
    assert len(named) >= 4


@pytest.mark.parametrize(
    ("game", "moves", "reply", "action"),
    [
        ("kuhn", "1 2", "call", "c"),
        ("kuhn", "1 2", "raise", "r"),
        ("kuhn", "1 2", "fold", None),
        ("kuhn", "1 2 r", "raise", None),
        ("kuhn", "1 2 r", "check", None),
        ("kuhn", "1 2 r", "call (costs 1).", "c"),
        ("kuhn", "1 2 r", ' "Fold."\n', "f"),
        ("kuhn", "1 2 r", "I would call", None),
        ("holdem", "As Kd 7h 7c", "bet", "r"),
        ("holdem", "As Kd 7h 7c", "all-in", None),
        ("nolimit", "As Kd 7h 7c", "raise", "h"),
        ("nolimit", "As Kd 7h 7c", "Half pot", "h"),
        ("nolimit", "As Kd 7h 7c", "ALL_IN", "a"),
        ("nolimit", "As Kd 7h 7c a", "all-in", "c"),
        ("nolimit", "As Kd 7h 7c a", "pot", None),
        ("goofspiel:cards=4", "4 1", "3", "3"),
        ("goofspiel:cards=4", "4 1", "4", None),
    ],
)
def test_a_reply_is_read_as_the_action_that_it_names(game, moves, reply, action):
    number = action_number(view_after(game, moves), reply)
    assert number == (action and load_game(game).actions.index(action))


@pytest.mark.parametrize(
    ("game", "engine"),
    [
        ("leduc", "pettingzoo"),
        ("leduc-rlcard", "rlcard"),
        ("leduc-rlcard", "pettingzoo"),
        ("holdem-rlcard", "rlcard"),
        (SHORT_STACKS, "pettingzoo"),
        ("rlcard:limit-holdem", "rlcard"),
    ],
)
def test_one_file_plays_every_game_as_the_built_in_raiser_does(game, engine):
    Path("raiser.py").write_text(RAISER)
    game = load_game(game)
    bot = load_player("py:raiser.py:decide", game, sample=False)
    own, built_in = (
        match(game, player, "uniform", hands=40, engine=engine, workers=1)
        for player in (bot, "always-raise")
    )
    assert not own.faults and (own.mean, own.sd) == (built_in.mean, built_in.sd)


@pytest.mark.parametrize("reply", ["I think I'll limp.", 7, None])
def test_a_reply_that_names_no_action_is_a_fault_that_quotes_it(reply):
    def decide(view):
        return reply

    fault = match("kuhn", decide, "always-call", hands=2, workers=1).faults[0]
    assert (fault.kind, fault.count) == ("illegal", 2)
    assert fault.message == f"played {reply!r}; the legal actions were check, bet"


class Stating:
    def probabilities(self, view):
        return {"call": 0.75, "raise": 0.25} if view.can_raise else {"call": 1}

    def decide(self, view):
        return "raise" if view.can_raise and random.random() < 0.25 else "call"


def test_probabilities_that_are_stated_by_name_are_read_out_exactly():
    random.seed(0)
    player = load_player(Stating(), load_game("kuhn"))
    assert not player.estimated
    assert player.strategy.probabilities(0, "2:") == pytest.approx({"c": 0.75, "r": 0.25})


def test_a_deterministic_bot_is_evaluated_exactly():
    found, twin = (evaluate(player, game="leduc") for player in (raiser, "always-raise"))
    assert not found.estimated and found.seats == twin.seats


def test_a_bot_that_learns_is_shown_the_end_of_each_hand():
    class Learner:
        last = None

        def decide(self, view):
            return "call"

        def observe(self, result):
            self.last = result["observation"]

    match("leduc", learner := Learner(), "always-raise", hands=2, workers=1)
    assert learner.last.legal == [] and learner.last.history[-1] == ("flop", "you", "call", 4)


def test_it_plays_an_environment_that_is_not_poker():
    game = "pettingzoo:classic/tictactoe-v3"
    played = match(game, lambda view: view.legal[0], lambda view: view.legal[-1], hands=2)
    assert not played.faults and (played.wins, played.losses) == (1, 1)  # who starts gets a line


@pytest.mark.parametrize(
    "code",
    [
        RAISER + "def strength(cards): ...",
        "def helper(): ...\nclass Shark:\n    def decide(self, view): return view.legal[-1]",
        RAISER + "def policy(strength): ...\nclass Clock:\n    def step(self): ...",
        "class Agent:\n    def act(self, odds): ...\n"
        "    def decide(self, view): return view.legal[-1]",
        "class Net:\n    def predict(self, seen, action_masks): return 1 + action_masks[2], None\n"
        "def load(): return Net()\nmodel = load()",
        # These were bots before there were views, and answer with numbers.
        "def decide(view): return 1 + view['action_mask'][2]",
        "def decide(view): return view[2]\ndef act(seen): return 1 + decide(seen['action_mask'])",
        "class Agent:\n    def decide(self, view): return view[2]\n"
        "    def __call__(self, seen): return 1 + self.decide(seen['action_mask'])",
        "from operator import add as decide\ndef play(seen): return 1 + seen['action_mask'][2]",
    ],
)
def test_the_bot_in_a_file_is_found_and_called_in_its_own_way(code):
    Path("entry.py").write_text(code)
    game = load_game("kuhn")
    found, twin = (load_player(spec, game).strategy for spec in ("py:entry.py:*", "always-raise"))
    assert [list(b) for b in found.behaviours] == [list(b) for b in twin.behaviours]


def test_in_goofspiel_a_number_is_the_card_of_that_name():
    def decide(view):
        return min(map(int, view.legal))

    strategy = load_player(decide, load_game("goofspiel:cards=3")).strategy
    assert next(iter(strategy.table()[0].values())) == {"1": 1, "2": 0, "3": 0}
