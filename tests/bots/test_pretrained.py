"""The bot that comes with the package."""

import itertools
import json
import logging
import re
import shutil
from pathlib import Path

import pytest
from qrarena.arena import Sitting, costliest_decisions, match
from qrarena.arena.web.views import summary_view
from qrarena.bots import BlueprintAgent, RLCardAgent, acpc_definition, pretrained
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.common.progress import ambient
from qrarena.games import load_game
from qrarena.players.catalogue import load_fixed
from qrarena.strategies.shipped import FOLDER, PRETRAINED_GAMES
from qrarena.strategies.tables import csv_pieces
from short_deck import definition

ROOT = Path(__file__).parents[2]
HOW_TO = ROOT / "docs" / "how-to"
LIMIT, NO_LIMIT = ("holdem", "holdem-rlcard"), ("nolimit", "nolimit-rlcard")


@pytest.fixture(params=PRETRAINED_GAMES)
def bot(request):
    return pretrained(request.param)


def test_the_files_are_small_and_each_has_a_game():
    files = list(FOLDER.iterdir())
    assert {file.stem for file in files} == set(PRETRAINED_GAMES)
    assert sum(file.stat().st_size for file in files) < 25e6


def test_the_docs_give_the_command_that_made_it(bot):
    command = rf"qrarena solve {bot.game.spec}(?: --real)? --iterations (\d+) --out"
    pages = "".join(page.read_text(encoding="utf-8") for page in HOW_TO.glob("*.md"))
    [boards] = map(int, re.findall(command, pages))
    assert bot.solved_with == {"solver": "cfr", "iterations": boards, "real": True}
    assert bot.seed == 0


@pytest.mark.parametrize(
    ("cards", "first_round"),
    [
        ("As Ks Qs Js Ts 2d 7c", 1),  # a royal flush from the flop on
        ("2c 7d As Ks Qs Js Ts", 3),  # one on the board, which every holding shares
        ("Ah Kd Qs Jc Th 2d 7c", 3),  # the best straight, where no flush or full house can be
    ],
)
def test_it_never_folds_a_holding_that_cannot_lose(bot, cards, first_round):
    rules, cards, lines = bot.game.rules, cards.split(), 0
    nodes = rules.betting.nodes
    for node in nodes[:: 1 + len(nodes) // 40_000]:  # every line in limit, and some in no-limit
        if "f" in node.after and node.round >= first_round:
            name = rules.infoset_name(cards[: 2 + rules.deck.shown[node.round]], node)
            assert bot.probabilities(node.seat, name)["f"] == 0, name
            lines += 1
    assert lines > 4000


@pytest.mark.parametrize("bot", LIMIT, indirect=True)
def test_it_tells_starting_hands_apart(bot):
    aces, fair, worst = (bot.probabilities(0, f"{hand}:") for hand in ("AsAd", "Ks9d", "3s2d"))
    assert aces["r"] > 0.9 and fair["f"] == 0 and worst["f"] > 0.9


@pytest.mark.parametrize("bot", NO_LIMIT, indirect=True)
def test_it_calls_an_all_in_only_with_a_strong_hand(bot):
    aces, ace_king, weak = (bot.probabilities(1, f"{hand}:a") for hand in ("AsAd", "AsKd", "9s4d"))
    assert aces["c"] == 1 and ace_king["c"] > 0.9 and weak["f"] > 0.99


@pytest.mark.parametrize(
    ("game", "other"),
    [
        *itertools.product(LIMIT, ["always-raise", "tight-aggressive", "irc-1995"]),
        *itertools.product(NO_LIMIT, ["always-all-in", "always-call"]),
    ],
)
def test_it_wins(game, other):
    played = match(game, "pretrained", other, hands=200_000, duplicate=True, workers=1)
    assert played.a == "pretrained" and played.ci[0] > 0.05


def test_it_goes_by_a_games_rules_and_not_its_name(tmp_path):
    (tmp_path / "mine.game").write_text(acpc_definition("holdem"))
    (tmp_path / "short.game").write_text(definition())
    assert pretrained(tmp_path / "mine.game") is pretrained(load_game("holdem", buckets=2))
    for game in (tmp_path / "short.game", "leduc", "nolimit:stack=10", "rlcard:no-limit-holdem"):
        with pytest.raises(QrarenaError, match="pretrained plays only holdem"):
            pretrained(game)


def test_its_name_alone_means_holdem_and_a_file_may_begin_with_it(tmp_path, monkeypatch):
    assert load_fixed("Pretrained", None)[1] is pretrained("holdem")
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests" / "data" / "v1" / "kuhn.qrb", "pretrained.qrb")
    assert load_fixed("pretrained.qrb", None)[1].game.spec == "kuhn"


def test_a_dealer_is_given_its_game(capsys):
    assert not main(["acpc", "pretrained", "--definition", "--json"])
    assert json.loads(capsys.readouterr().out)["definition"] == acpc_definition("holdem")


def test_its_name_is_not_taken_for_a_missing_file():
    with pytest.raises(QrarenaError, match=r"bots\.pretrained\(game\)"):
        BlueprintAgent("pretrained")


@pytest.mark.parametrize("game", ["holdem", "nolimit"])
def test_the_bot_for_the_wrong_rules_is_told_the_right_one(game):
    with pytest.raises(QrarenaError, match=rf'use pretrained\("{game}-rlcard"\)'):
        RLCardAgent(pretrained(game))


def test_its_long_table_is_written_a_piece_at_a_time():
    header, *rows = "".join(itertools.islice(csv_pieces(pretrained("holdem")), 2)).splitlines()
    raises = pretrained("holdem").probabilities(0, "AsAd:")["r"]
    assert header == "seat,infoset,action,probability" and f"0,#AA:,r,{raises}" in rows


def test_a_long_first_load_is_announced(monkeypatch, caplog):
    def slow_load(game):
        for done in range(3):
            ambient()("building", done, 3, "")

    monkeypatch.setattr("qrarena.bots.adapters.shipped.shipped_blueprint", slow_load)
    seen = []
    with caplog.at_level(logging.WARNING):
        pretrained("holdem", progress=lambda task, done, *_: seen.append(done))
        assert seen == [0, 1, 2] and not caplog.messages
        pretrained("holdem")
    assert caplog.messages == ["qrarena: building"]


def test_no_advice_is_given_against_it_in_no_limit(tmp_path):
    with Sitting("nolimit", "pretrained", log=tmp_path / "a.log", seed=0) as sitting:
        sitting.play_hand(lambda turn: "c")
    assert summary_view(sitting)["mistakes"] is None
    with pytest.raises(QrarenaError, match="cannot be valued"):
        costliest_decisions(sitting.logged, sitting.strategy, 0)


def test_a_hint_is_what_pretrained_would_do_and_says_when_it_would_not_be_there(tmp_path):
    """It never limps, and the person does."""
    hints = []
    with Sitting("holdem", "always-call", log=tmp_path / "a.log", seed=0) as sitting:
        sitting.play_hand(lambda turn: hints.append(sitting.hint()) or "c")
    shares = pretrained("holdem").probabilities(0, "".join(sitting.logged[0].moves[:2]) + ":")
    likeliest = {"f": "fold", "r": "raise"}[max(shares, key=shares.get)]
    assert hints[0].startswith("With your cards, pretrained would play") and likeliest in hints[0]
    assert ["poor guide" in hint for hint in hints] == [False, True, True, True]
