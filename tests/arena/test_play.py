"""A person against a bot: the dealer, what a decision cost, and a real terminal."""

import functools
import io
import random
import re
import signal
import sys
from pathlib import Path

import pexpect
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import game_of, random_blueprint
from qrarena.arena import Sitting, costliest_decisions, read_log
from qrarena.arena.interactive.session import Turn
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.games.core.rules import CHANCE, END, Rules
from qrarena.solvers import solve
from short_deck import definition, short_holdem

PROMPT = r"Your move \((.*?)\): "


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sit(game, bot, hands, choose=lambda turn: list(turn.words)[-1], **options):
    with Sitting(game, bot, **options) as sitting:
        outcomes = [sitting.play_hand(choose) for _ in range(hands)]
    return sitting, outcomes


def plain_values(bot, seat):
    """Each action's value given its information set, by walking the rules."""
    rules, found = bot.game.rules, {}

    def advance(state, weight):
        turn = rules.turn(state)
        if turn in (END, seat):
            return [(state, weight)]
        moves = rules.moves(state)
        if turn == CHANCE:
            odds = rules.chances(state)
        else:
            odds = bot.probabilities(turn, rules.infoset(state)).values()
        steps = zip(moves, odds, strict=True)
        return [end for m, p in steps if p for end in advance(rules.play(state, m), weight * p)]

    def best(states):
        total, sets = 0, {}
        for state, weight in (end for pair in states for end in advance(*pair)):
            if rules.turn(state) == END:
                total += weight * rules.payoffs(state)[seat]
            else:
                sets.setdefault(rules.infoset(state), []).append((state, weight))
        for name, held in sets.items():
            moves = rules.moves(held[0][0])
            worth = {m: best([(rules.play(s, m), w) for s, w in held]) for m in moves}
            found[name] = {m: value / sum(w for _, w in held) for m, value in worth.items()}
            total += max(worth.values())
        return total

    best([(rules.start(), 1.0)])
    return found


@pytest.mark.parametrize("game", ["kuhn", "leduc", "leduc-rlcard", "goofspiel:cards=4"])
def test_losses_agree_with_a_walk_of_the_rules(game):
    bot, dice = solve(game, iterations=20), random.Random(0)
    sitting, _ = sit(game, bot, 30, lambda turn: dice.choice(list(turn.words)), seed=3)
    values, rules, due = [plain_values(bot, seat) for seat in (0, 1)], bot.game.rules, {}
    for hand in read_log(sitting.path):
        state = rules.start()
        for move in hand.moves:
            if rules.turn(state) == hand.seat:
                worth = values[hand.seat][rules.infoset(state)]
                if (loss := max(worth.values()) - worth[move]) > 1e-7:
                    due[hand.hand, rules.infoset(state)] = loss
            state = rules.play(state, move)
    found = costliest_decisions(sitting.logged, bot, 0)
    assert due
    assert {(m.hand, m.infoset): m.loss for m in found} == pytest.approx(due)
    assert [m.loss for m in found] == pytest.approx(sorted(due.values(), reverse=True))


@pytest.mark.parametrize("game", ["leduc", "goofspiel:cards=3"])
def test_a_hint_gives_each_move_the_value_that_a_walk_of_the_rules_does(game):
    bot, dice, hints = solve(game, iterations=20), random.Random(0), []

    def choose(turn):
        hints.append(sitting.hint())
        return dice.choice(list(turn.words))

    with Sitting(game, bot, seed=1) as sitting:
        for _ in range(6):
            sitting.play_hand(choose)
    values, rules, asked = [plain_values(bot, seat) for seat in (0, 1)], bot.game.rules, iter(hints)
    for hand in sitting.logged:
        state = rules.start()
        for move in hand.moves:
            if rules.turn(state) == hand.seat:
                worth, said = values[hand.seat][rules.infoset(state)], next(asked)
                assert all(f"{rules.word(state, m)} ({v:+z.2f})" in said for m, v in worth.items())
                best = [m for m in worth if worth[m] > max(worth.values()) - 1e-9]
                assert any(f"best move is {rules.word(state, m)}." in said for m in best)
            state = rules.play(state, move)
    assert hints and not list(asked)
    with pytest.raises(QrarenaError, match="no move to make"):
        sitting.hint()


def test_a_hint_in_holdem_is_a_strategys_play_with_your_cards(monkeypatch, capsys):
    bot = random_blueprint(short_holdem(), 0)
    bot.save("bot.qrb")
    Path("short.game").write_text(definition())
    monkeypatch.setattr("sys.stdin", io.StringIO("hint\nf\n"))
    assert not main(["play", "short.game", "bot.qrb", "--hands", "1", "--log", "a.log"])
    [hand] = read_log("a.log")
    fold, call, raise_ = bot.probabilities(0, "".join(hand.moves[:2]) + ":").values()
    said = " ".join(capsys.readouterr().out.split())
    shown = re.search(r"may be poor advice.* your opponent would play: (.*?%)\. ", said)[1]
    shares = {word: float(share) / 100 for word, share in re.findall(r"(\w+) ([\d.]+)%", shown)}
    due = {"fold": fold, "call": call, "raise": raise_}
    assert dict.fromkeys(due, 0) | shares == pytest.approx(due, abs=0.002)


def test_the_bot_plays_its_strategy_and_the_deck_is_fair(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    bot = solve("kuhn", iterations=200)
    sitting, _ = sit("kuhn", bot, 4000, lambda turn: "c", seed=0)
    opened = [h.moves for h in sitting.logged if h.seat == 0 and h.moves[1] == "1"]
    assert len(opened) == pytest.approx(2000 / 3, abs=65)
    bluffs = sum(moves[3] == "r" for moves in opened) / len(opened)
    assert bluffs == pytest.approx(bot.probabilities(1, "1:c")["r"], abs=0.06)


def test_a_seed_fixes_the_cards_and_no_seed_does_not():
    def cards(**options):
        return [hand.moves[:2] for hand in sit("leduc", "uniform", 20, **options)[0].logged]

    assert cards(seed=1) == cards(seed=1, choose=lambda turn: "c") != cards(seed=2)
    assert cards() != cards()


def test_nothing_hidden_is_shown():
    turns = []
    sitting, outcomes = sit("leduc", "uniform", 40, lambda t: turns.append(t) or "c", seed=0)
    assert all("bot [?]" in turn.view for turn in turns)
    folded = ["f" in hand.moves for hand in sitting.logged]
    assert ["bot [?]" in outcome.view for outcome in outcomes] == folded
    sitting, outcomes = sit("leduc", "uniform", 40, seed=0)
    assert {"bot [?]" in o.view for o in outcomes} == {True, False}

    sitting, outcomes = sit("goofspiel:cards=4", "uniform", 60, seed=0)
    views = {}
    for hand, outcome in zip(sitting.logged, outcomes, strict=True):
        state = functools.reduce(sitting.game.rules.play, hand.moves, ())
        rounds = sitting.game.rules.rounds(state, hand.seat)
        seen = tuple((own, (own > other) - (own < other)) for own, other in rounds)
        assert views.setdefault(seen, outcome.view) == outcome.view


def test_typed_words():
    facing = Turn("", {"f": "fold", "c": "call", "r": "raise"}, {"f": 0, "c": 2, "r": 4})
    meant = {" FOLD ": "f", "C": "c", "call 2": "c", "bet": "r", "raise 9": None, "check": None}
    assert {text: facing.read(text) for text in meant} == meant
    level = Turn("", {"c": "check", "r": "bet"}, {"c": 0, "r": 2})
    assert [level.read(text) for text in ("k", "Check", "b", "f", "")] == [
        "c",
        "c",
        "r",
        None,
        None,
    ]


@given(st.text())
def test_any_text_is_a_legal_move_or_none(text):
    assert Turn("", {"c": "check", "r": "bet"}, {"c": 0, "r": 2}).read(text) in ("c", "r", None)


class Pennies(Rules):
    def start(self):
        return ()

    def turn(self, state):
        return len(state) if len(state) < 2 else END

    def moves(self, state):
        return ["Heads", "Tails"]

    def play(self, state, move):
        return (*state, move)

    def infoset(self, state):
        return "choose"

    def payoffs(self, state):
        return (2 * (state == ("Heads", "Heads")), 1 * (state[1] == "Tails"))


def test_a_game_of_ones_own():
    game = game_of(Pennies())
    sitting, outcomes = sit(game, "uniform", 2, lambda turn: turn.read("tails"))
    assert [outcome.payoff for outcome in outcomes] == [0, 1]
    (mistake,) = costliest_decisions(sitting.logged, sitting.strategy, 0)
    assert (mistake.hand, mistake.best, mistake.loss) == (0, "Heads", 1)


def test_no_file_is_overwritten_or_left_empty(tmp_path):
    paths = {sit("kuhn", "uniform", 1)[0].path for _ in range(3)}
    before = {path: path.read_bytes() for path in paths}
    with pytest.raises(QrarenaError, match="exists"):
        Sitting("kuhn", "uniform", log=min(paths))
    with pytest.raises(QrarenaError, match="no fixed"):
        Sitting("kuhn", "clqr:lambda=1")
    with pytest.raises(QrarenaError, match="not a legal move"):
        sit("kuhn", "uniform", 1, lambda turn: "x")
    assert len(list(tmp_path.iterdir())) == 3
    assert {path: path.read_bytes() for path in paths} == before


@pytest.mark.parametrize(("more", "keys"), [(["--hands", "2"], ""), ([], "quit\n"), ([], "")])
def test_each_way_of_leaving_gives_the_summary(more, keys, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("c\n" * 2 + keys))
    assert main(["play", "kuhn", "always-call", "--log", "h.jsonl", *more]) == 0
    total = sum(hand.payoffs[hand.seat] for hand in read_log("h.jsonl"))
    assert f"Your result: {total:+g} chips in 2 hands" in capsys.readouterr().out


def terminal(game):
    """Three hands, with a slip and a call for help, up to the first prompt of the fourth."""
    args = ["-m", "qrarena.cli", "play", game, "uniform", "--log", "h.jsonl", "--seed", "1"]
    child = pexpect.spawn(sys.executable, args, encoding="utf-8", timeout=120)
    child.delaybeforesend = None
    for typed, reply in (("99", "not a move"), ("help", "You each")):
        child.expect(PROMPT)
        child.sendline(typed)
        child.expect(reply)
    while child.expect([PROMPT, "Hand 3"]) == 0:
        child.sendline(re.findall(r"\[(\w)\]|^(\d)", child.match[1])[-1]["goofspiel" in game])
    child.expect(PROMPT)
    return child


@pytest.mark.parametrize(("game", "key"), [("leduc", "c"), ("goofspiel:cards=3", "d")])
def test_leaving_a_real_terminal(game, key):
    child = terminal(game)
    child.sendcontrol(key)
    summary = child.read()
    child.close()
    assert child.exitstatus == 0, summary
    total = sum(hand.payoffs[hand.seat] for hand in read_log("h.jsonl"))
    for part in (f"{total:+g}", "in 3 hands", "95% interval", "Your lambda", "more on average"):
        assert part in summary
    assert "cannot be fitted" not in summary


def test_a_killed_sitting_keeps_its_hands_and_never_loaded_numba():
    child = terminal("one-card")
    if sys.platform == "linux":
        with open(f"/proc/{child.pid}/maps") as maps:
            assert "llvmlite" not in maps.read()
    child.kill(signal.SIGKILL)
    child.close()
    log = read_log("h.jsonl")
    assert (log.players, [hand.seat for hand in log]) == (("you", "uniform"), [0, 1, 0])
