"""The adaptive bot: its belief, its budget, and its matches."""

import functools
import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from card_followers import beginner, card_follower
from qrarena.arena import Sitting, match, run
from qrarena.bots import AdaptiveAgent
from qrarena.bots.table import SEATED
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.rules import CHANCE, END
from qrarena.opponents.models import clqr
from qrarena.opponents.response import respond
from qrarena.players.catalogue import load_player
from qrarena.solvers import evaluate, solve

SPEC = "adaptive:max-exploitability=0.1"


@pytest.fixture(scope="module")
def bot():
    return load_player(SPEC, load_game("leduc"), kinds=SEATED)


def answering(blueprint, lam):
    game = blueprint.game
    answers = tuple(respond(game.form, s, blueprint.behaviours[1 - s], clqr(lam)) for s in (0, 1))
    return replace(blueprint, behaviours=answers)


def deal(agent, seat, other, generator):
    """One hand by the rules alone; its moves."""
    rules = other.game.rules
    state, moves = rules.start(), []
    while (turn := rules.turn(state)) != END:
        if turn == seat:
            moves.append(agent.act(seat, rules.infoset(state)))
        else:
            odds = (
                rules.chances(state)
                if turn == CHANCE
                else other.probabilities(turn, rules.infoset(state)).values()
            )
            moves += generator.choices(rules.moves(state), odds)
        state = rules.play(state, moves[-1])
    return moves


@pytest.mark.parametrize("hand", [["3", "?", "r", "f"], ["3", "1", "r", "f"], ["3", "2", "r", "c"]])
def test_the_belief_is_bayes_rule_on_what_was_shown(hand):
    agent = AdaptiveAgent("kuhn", max_exploitability=0.1)
    faced, cards = agent.in_use(0), "12" if hand[-1] == "f" else hand[1]
    weights = [
        sum(answering(faced, lam).probabilities(1, f"{card}:r")[hand[-1]] for card in cards)
        for lam in agent.belief
    ]
    agent.observe(0, hand)
    np.testing.assert_allclose(list(agent.belief.values()), np.divide(weights, sum(weights)))


@pytest.mark.parametrize(("game", "lam"), [("leduc", 4.2), ("goofspiel:cards=3", 1.33)])
def test_the_agent_finds_lambda(game, lam):
    agent, generator = AdaptiveAgent(game, max_exploitability=0.1, seed=1), random.Random(2)
    answers = functools.cache(lambda blueprint: answering(blueprint, lam))
    for seat in (0, 1) * 2500:
        agent.observe(seat, deal(agent, seat, answers(agent.in_use(seat)), generator))
    assert sum(p for near, p in agent.belief.items() if abs(math.log(near / lam)) < 0.4) > 0.95


@pytest.mark.parametrize(
    ("hand", "cause"),
    [
        (["3", "?", "r"], "not over"),
        (["3", "3", "r", "f"], "move 2"),
        (["3", "?", "r", "f", "c"], "move 5"),
        (["3", "?", "r", "c"], "hides something"),
    ],
)
def test_an_impossible_hand_changes_nothing(hand, cause):
    agent = AdaptiveAgent("kuhn", max_exploitability=0.1)
    before = agent.belief
    with pytest.raises(QrarenaError, match=cause):
        agent.observe(0, hand)
    assert agent.belief == before


def test_a_best_response_wins_no_more_than_the_budget(bot):
    for blueprint in bot.portfolio.blueprints:
        assert max(seat.exploitability for seat in evaluate(blueprint).seats) <= 0.1 + 1e-10
    assert match("leduc", bot, "best-response", hands=200, workers=1).exact >= -0.1 - 1e-10


def test_a_blueprint_is_judged_by_its_play_and_not_its_label():
    bold = solve("kuhn", "qse", lam=1, iterations=200)
    labelled = replace(bold, parameters={"max_exploitability": 0.01})
    with pytest.raises(QrarenaError, match=r"blueprint 2 has an exploitability .* over the budget"):
        AdaptiveAgent("kuhn", max_exploitability=0.01, blueprints=[solve("kuhn"), labelled])


@pytest.mark.parametrize("lam", [0.3, 2.4, 20])
def test_it_earns_nine_tenths_of_the_told_gain(bot, lam):
    told = evaluate(solve("leduc", "qse", lam=lam, max_exploitability=0.1, iterations=2000))
    gain = sum(seat.gain for seat in told.seats) / 2
    result = match("leduc", bot, f"clqr:lambda={lam}", hands=2000, workers=1)
    unlearnt = match("leduc", bot, f"clqr:lambda={lam}", hands=2, workers=1)
    assert 0.97 * gain < result.exact < 1.01 * gain
    assert unlearnt.exact < result.exact


def best_safe_gain(opponent):
    told = solve("leduc", opponent=opponent, max_exploitability=0.1, iterations=100)
    return evaluate(told, against=opponent).against[0].payoff


def test_it_earns_most_of_the_best_safe_gain_from_fixed_players(bot):
    players = [beginner(bot.game), *(card_follower(bot.game, seed) for seed in range(5))]
    earned = [match("leduc", bot, player, hands=2000, workers=1).exact for player in players]
    assert np.mean(np.divide(earned, list(map(best_safe_gain, players)))) >= 0.8


def test_it_notices_a_change_of_style_and_keeps_its_limit():
    agent, generator = AdaptiveAgent("leduc", max_exploitability=0.1, seed=1), random.Random(2)
    for name, hands in ("calling-station", 1500), ("rock", 400):
        other = load_player(name, load_game("leduc")).strategy
        for seat in (0, 1) * (hands // 2):
            agent.observe(seat, deal(agent, seat, other, generator))
        earned = evaluate(agent.in_use(0), against=name).against[0].payoff
        assert earned > 0.8 * best_safe_gain(name)
    assert len(agent.blueprints) > 13
    for blueprint in agent.blueprints[13:]:
        assert max(seat.exploitability for seat in evaluate(blueprint).seats) <= 0.1 + 1e-10


def test_it_learns_a_person_at_the_table(bot, tmp_path):
    with Sitting("leduc", bot, log=tmp_path / "calls.log", seed=0) as sitting:
        for _ in range(200):
            sitting.play_hand(lambda turn: "c")
    earned = evaluate(sitting.strategy, against="always-call").against[0].payoff
    assert earned > 0.85 * best_safe_gain("always-call")


def test_intervals_cover_the_expectation_of_the_hands_played(bot):
    results = [
        match("leduc", bot, "clqr:lambda=7.5", hands=300, seed=seed, workers=1)
        for seed in range(40)
    ]
    assert all(result.anytime for result in results)
    assert len({result.exact for result in results}) > 30
    assert sum(r.ci[0] <= r.exact <= r.ci[1] for r in results) >= 38
    assert abs(sum((r.mean - r.exact) / r.stderr for r in results)) < 3.5 * math.sqrt(40)


@pytest.mark.parametrize(
    ("game", "engine"), [("kuhn", "native"), ("kuhn", "pettingzoo"), ("leduc-rlcard", "rlcard")]
)
@pytest.mark.parametrize("side", [1, -1])
def test_every_hand_is_played_by_the_blueprint_that_exact_counts(game, engine, side):
    """With both strategies known, AIVAT leaves no luck, unless a hand is put to the wrong ones."""
    players = [SPEC, "clqr:lambda=20"][::side]
    result = match(game, *players, hands=301, engine=engine, aivat="known", workers=1)
    assert result.aivat.mean == pytest.approx(result.exact, abs=1e-9)
    assert abs(result.mean - result.exact) < 4 * result.stderr


def test_the_arena_learns_as_player_b_too(bot):
    def earned(*players):
        return sum(match("leduc", *players, hands=2000, workers=1, seed=k).exact for k in range(3))

    first, second = earned(bot, "clqr:lambda=20"), earned("clqr:lambda=20", bot)
    assert -second == pytest.approx(first, rel=0.02)


def test_an_interrupted_match_ends_as_an_unbroken_one(bot, tmp_path):
    blocks = itertools.count()

    def interrupt(*_):
        if next(blocks) == 3:
            raise KeyboardInterrupt

    players = "leduc", bot, "clqr:lambda=2.4"
    with pytest.raises(KeyboardInterrupt):
        match(*players, hands=1000, out=tmp_path, workers=1, progress=interrupt)
    stored = json.loads((tmp_path / "journal.json").read_text())["matches"]["0"]
    assert sum(stored["adapted"]["uses"]) == 384
    resumed = match(*players, hands=1000, out=tmp_path, workers=2)
    assert resumed == match(*players, hands=1000, workers=1)


@pytest.mark.parametrize(
    ("a", "b", "options", "cause"),
    [
        ("adaptive", "uniform", {}, "needs max-exploitability"),
        ("adaptive:max-exploitability=-1", "uniform", {}, "max-exploitability must"),
        (f"{SPEC},blueprints=+", "uniform", {}, "at least one"),
        (SPEC, SPEC, {}, "both adapt"),
        ("uniform", SPEC, {"duplicate": True}, "same deal again"),
    ],
)
def test_refusals(a, b, options, cause):
    with pytest.raises(QrarenaError, match=cause):
        match("kuhn", a, b, **options)


def test_it_meets_a_program_that_forfeits(tmp_path):
    (tmp_path / "moody.py").write_text(
        "def policy(observation):\n"
        "    legal = observation['action_mask'].nonzero()[0]\n"
        "    return 9 if observation['observation'][2] else int(legal[-1])\n"
    )
    result = match("kuhn", SPEC, f"py:{tmp_path / 'moody.py'}:policy", hands=200, workers=1)
    assert result.hands == 200
    assert 0 < sum(fault.count for fault in result.faults if fault.player == 1) < 150


def test_a_config_seats_it_with_blueprints_beside_the_file(tmp_path):
    for lam in (1, 30):
        blueprint = solve("kuhn", "qse", lam=lam, max_exploitability=0.1, iterations=200)
        blueprint.save(tmp_path / f"{lam}.qrb")
    (tmp_path / "run.toml").write_text(
        f'game = "kuhn"\nhands = 300\nlog = true\nopponents = ["clqr:lambda=30"]\n'
        f"round-robin = true\n"
        f'players = ["own={SPEC},blueprints=1.qrb+30.qrb", "solved={SPEC}", "uniform"]\n'
    )
    result = run(tmp_path / "run.toml", out=tmp_path / "out", workers=1)
    assert [{m.a, m.b} for m in result.matches].count({"own", "solved"}) == 0
    assert [m.anytime for m in result.matches] == [True, True, False, True, True]
    assert {row.name for row in result.standings} == {"own", "solved", "uniform"}
    assert [note for note in result.notes if "own" in note and "Adaptive" not in note] == []


def test_a_match_ends_when_the_other_bot_has_retired(tmp_path):
    (tmp_path / "quits.py").write_text("import os\n\ndef act(observation):\n    os._exit(3)\n")
    result = match("kuhn", SPEC, f"py:{tmp_path / 'quits.py'}:act", hands=400, workers=1)
    assert result.hands == 400 and result.exact is None
    assert result.faults[-1].kind == "retired" and result.faults[-1].count > 390
