"""Each hand is fitted against the strategy that it was really played against."""

import pytest
from plain import random_blueprint
from qrarena.arena import fit, match, read_log
from qrarena.games import load_game
from qrarena.solvers import solve
from short_deck import short_holdem


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def played(game, model, bot, hands, name):
    match(game, model, bot, hands=hands, log=name, workers=1)
    return name


def model_fit(found, name):
    return next(model for model in found.models if model.name == name)


def test_hands_against_two_built_in_bots_are_each_fitted_against_their_own():
    logs = {
        "rock": played("leduc", "clqr:lambda=5", "rock", 300, "a.log"),
        "maniac": played("leduc", "clqr:lambda=5.0001", "maniac", 1200, "b.log"),
    }
    found = fit(list(logs.values()), player="first", each=True, all_cards=True)
    for (bot, log), participant in zip(logs.items(), found.participants, strict=True):
        alone, estimate = fit(log, bot, all_cards=True), participant.estimates["clqr"]
        assert [estimate.value, *estimate.ci] == pytest.approx([alone.lam, *alone.ci], rel=5e-3)
    assert found.ci[0] < 5 < found.ci[1] and found.models[0].name == "clqr"
    assert not found.models[0].rejected and model_fit(found, "uniform").rejected
    # No one fixed player predicts both logs as well as the model that answers each bot.
    assert found.held_out["clqr"] < found.held_out["learnt"] - 0.02
    # With no parameter to fit, the pool's log-likelihood is the sum of its parts'.
    parts = [model_fit(fit(log, bot, all_cards=True), "uniform") for bot, log in logs.items()]
    whole = model_fit(found, "uniform").log_likelihood
    assert whole == pytest.approx(sum(part.log_likelihood for part in parts))


@pytest.fixture
def two_files():
    for seed, name in enumerate(("one", "two")):
        random_blueprint(load_game("kuhn"), seed).save(f"{name}.qrb")
        played("kuhn", f"clqr:lambda={10 + seed}", f"{name}.qrb", 2000, f"{name}.log")
    return ["one.log", "two.log"]


def test_bots_in_files_are_estimated_apart(two_files):
    found = fit(two_files, player="first", each=True)
    for log, participant in zip(two_files, found.participants, strict=True):
        assert participant.estimates["clqr"].ci == pytest.approx(fit(log).ci, rel=5e-3)
    assert "one.qrb and two.qrb, taken by their play to be 2 bots, was estimated" in " ".join(
        found.notes
    )


def test_a_strategy_stands_only_for_the_bot_of_its_name(two_files):
    found = fit(two_files, "./two.qrb", player="first", each=True)
    first, second = (participant.estimates["clqr"].ci for participant in found.participants)
    assert first == pytest.approx(fit("one.log").ci, rel=5e-3)
    assert second == pytest.approx(fit("two.log", "two.qrb").ci, rel=5e-3)


def test_a_strategy_of_neither_name_stands_for_the_bot_that_played_like_it(two_files):
    played("kuhn", "clqr:lambda=12", "rock", 500, "three.log")
    files, game = [*two_files, "three.log"], load_game("kuhn")
    found = fit(files, random_blueprint(game, 1), player="first")
    assert found.ci == pytest.approx(fit(files, "two.qrb", player="first").ci)
    assert "The strategy of one.qrb was estimated" in " ".join(found.notes)
    assert "not played against" in fit(files, random_blueprint(game, 2), player="first").verdict


@pytest.mark.parametrize("strategy", [None, "two.qrb"])
def test_two_bots_under_one_name_are_told_apart_by_their_play(two_files, tmp_path, strategy):
    apart = fit(two_files, strategy, player="first")
    log = tmp_path / "one.log"
    log.write_text(log.read_text().replace('"one.qrb"', '"two.qrb"'))
    found = fit(two_files, strategy, player="first")
    assert found.ci == pytest.approx(apart.ci)
    assert "two.qrb in one.log" in " ".join(found.notes)


def test_one_bot_under_many_names_is_estimated_from_all_its_hands(tmp_path):
    solve("leduc").save("bot.qrb")
    header, *hands = (
        (tmp_path / played("leduc", "clqr:lambda=5", "bot.qrb", 1000, "a.log"))
        .read_text()
        .splitlines()
    )
    for part in range(10):
        named = header.replace("bot.qrb", f"bot {part}")
        (tmp_path / f"part{part}.log").write_text("\n".join([named, *hands[100 * part :][:100]]))
    found = fit([f"part{part}.log" for part in range(10)], player="first")
    assert "to be 1 bot," in " ".join(found.notes)
    assert found.ci == pytest.approx(fit("a.log").ci, rel=1e-3)


def test_a_bot_that_only_has_a_built_in_name_is_estimated(tmp_path):
    log = tmp_path / played("kuhn", "clqr:lambda=5", "maniac", 500, "a.log")
    log.write_text(log.read_text().replace('"maniac"', '"rock"'))
    assert "The strategy of rock was estimated" in " ".join(fit(log).notes)


def test_a_tables_column_of_opponents_keeps_the_bots_apart(two_files, tmp_path):
    rows = ["name,opponent,seat,player card,bot card,betting"]
    for log in two_files:
        for hand in read_log(log):
            cards = hand.moves[hand.seat], hand.moves[1 - hand.seat]
            rows.append(",".join((log, log, str(hand.seat), *cards, "".join(hand.moves[2:]))))
    (tmp_path / "hands.csv").write_text("\n".join(rows))
    assert fit("hands.csv", game="kuhn").ci == pytest.approx(fit(two_files, player="first").ci)


def test_holdem_is_fitted_in_the_buckets_of_each_bot_that_was_faced():
    game = short_holdem(3)
    solve(short_holdem(2), iterations=100).save("two.qrb")
    logs = [
        played(game, "laqr:lambda=2", "two.qrb", 3000, "a.log"),
        played(game, "laqr:lambda=2.0001", "maniac", 2000, "b.log"),
    ]
    alone = fit("a.log", "two.qrb", all_cards=True)
    assert alone.abstraction == "2 buckets a round"
    found = fit(logs, "two.qrb", player="first", all_cards=True, each=True)
    intervals = [participant.estimates["laqr"].ci for participant in found.participants]
    assert intervals[0] == pytest.approx(model_fit(alone, "laqr").ci)
    assert all(1.6 < low < 2 < high < 2.4 for low, high in intervals)
    assert "not played against" in fit("b.log", "two.qrb", player="first").verdict


def test_hidden_cards_do_not_bias_lambda_on_a_short_deck():
    game = short_holdem(3, ranks=3, suits=4)
    bot = solve(game)
    found = fit(played(game, "laqr:lambda=1", bot, 12_000, "a.log"), bot)
    low, high = model_fit(found, "laqr").ci
    assert 0.9 < low < 1 < high < 1.1
    assert "independent" not in " ".join(found.notes)


def test_a_short_deck_with_both_holdings_unknown_is_warned_of(tmp_path):
    (tmp_path / "a.csv").write_text("small blind cards,big blind cards,board,betting\n,,,rf\n")
    assert "a deck of 12 cards can bias lambda" in " ".join(fit("a.csv", game=short_holdem()).notes)
