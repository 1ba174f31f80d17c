"""Hand strength, the styles, and learning a player from hands with unseen cards."""

import json

import numpy as np
import pytest
from card_followers import beginner, card_follower
from hypothesis import given
from hypothesis import strategies as st
from qrarena.arena import fit, match
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.poker.situations import strengths
from qrarena.opponents.by_strength import style_strategy
from qrarena.opponents.styles import Style
from qrarena.players.catalogue import load_fixed
from qrarena.solvers import evaluate, load_blueprint, solve

LEDUC = load_game("leduc")
SHARE = st.floats(0, 1)


def played(spec, seat, infoset, game="leduc"):
    return load_fixed(spec, game)[1].probabilities(seat, infoset)


def test_strength_is_the_percentile_of_equity():
    """With a board, 6 of the 30 deals are pairs, and 12 can at best tie."""
    found = strengths(LEDUC.rules.deal)
    np.testing.assert_allclose(found["Q",], (1 / 3, 2 / 3))
    np.testing.assert_allclose(found["J", "J"], (24 / 30, 1))
    np.testing.assert_allclose(found["J", "K"], (0, 12 / 30))


@given(st.sampled_from(["kuhn", "leduc", "leduc-rlcard"]), SHARE, SHARE, SHARE, SHARE)
def test_any_style_is_a_strategy(spec, looseness, aggression, bluffing, noise):
    style = Style(looseness, aggression, bluffing, noise)
    for table in style_strategy(style, load_game(spec)).table():
        for row in table.values():
            assert min(row.values()) >= 0 and sum(row.values()) == pytest.approx(1)


def test_each_number_means_what_it_says():
    spec, game = "style:looseness=0.7,aggression=0.2,bluffing=0.1,noise=0", "one-card:cards=10"
    bets = [played(spec, 0, f"{card}:", game)["r"] for card in range(1, 11)]
    calls = [played(spec, 1, f"{card}:r", game)["c"] for card in range(1, 11)]
    np.testing.assert_allclose(bets, [0.1] * 5 + [0] * 3 + [1] * 2, atol=1e-9)
    np.testing.assert_allclose(calls, [0] * 3 + [1] * 7, atol=1e-9)
    assert played("rock:noise=1", 1, "K:r") == pytest.approx(dict.fromkeys("fcr", 1 / 3))
    assert played("never-bluff", 0, "JK:cc/")["r"] == 0 < played("maniac", 0, "JK:cc/")["r"]


def test_a_style_out_of_range_is_refused():
    with pytest.raises(QrarenaError, match="looseness must be a finite number from 0 to 1"):
        load_fixed("rock:looseness=60", "leduc")


def logged(folder, player, hands):
    match(LEDUC, player, "style:noise=0.3", hands=hands, log=folder / "hands.log", workers=1)
    return folder / "hands.log"


@pytest.mark.parametrize("player", [beginner(LEDUC), card_follower(LEDUC, 3)])
def test_a_learnt_player_is_worth_aiming_at(player, tmp_path):
    log = logged(tmp_path, player, 6000)
    found = fit(log, "style:noise=0.3", player="first", out=tmp_path / "learnt.qrb")
    assert found.held_out["learnt"] < min(found.held_out[name] for name in ("clqr", "laqr")) - 0.1
    aimed, told = (
        evaluate(solve(LEDUC, opponent=who, max_exploitability=0.1), against=player).against[0]
        for who in (tmp_path / "learnt.qrb", player)
    )
    assert aimed.payoff > 0.85 * told.payoff


def test_folded_cards_are_summed_over_and_not_dropped(tmp_path):
    """Every jack is folded unseen, so the showdowns alone would never show one."""
    log = logged(tmp_path, beginner(LEDUC), 6000)
    learnt = fit(log, "style:noise=0.3", player="first").strategy
    assert learnt.probabilities(1, "J:r")["f"] > 0.9 > 0.1 > learnt.probabilities(1, "Q:r")["f"]


def test_few_hands_fall_back_on_a_model(tmp_path):
    found = fit(logged(tmp_path, "clqr:lambda=10", 30), "style:noise=0.3", player="first")
    assert found.basis.startswith(found.models[0].spec)


def test_uniform_plays_log_loss_is_that_of_its_choices(tmp_path, capsys):
    """Every decision in Kuhn poker has two actions."""
    match("kuhn", "rock", "uniform", hands=400, log=tmp_path / "hands.log", workers=1)
    main(["fit", str(tmp_path / "hands.log"), "--out", str(tmp_path / "rock.qrb"), "--json"])
    losses = json.loads(capsys.readouterr().out)["held_out"]
    assert losses["uniform"] == pytest.approx(np.log(2)) and losses["habits"] < 0.55
    assert load_blueprint(tmp_path / "rock.qrb").probabilities(0, "1:")["c"] > 0.9
