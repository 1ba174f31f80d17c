"""The hand log: what is written is read back, after a crash too, and nothing false is."""

import json
import subprocess
import sys

import pytest
from plain import engine_for, random_blueprint
from qrarena.arena import match, read_log
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.engines.blocks import Block
from qrarena.games import load_game
from qrarena.games.core.rules import Hand
from qrarena.games.handlog import HandLog, log_lines

NAMES = ('[red]"Zoë"\n', "b")
MOVES = ["K", "J", "r", "c", "Q", "c", "r", "f"]


def block(game, count, seed):
    strategy = random_blueprint(game, seed)
    return list(engine_for("native", strategy, strategy).play(Block(seed, 0, count)).in_order())


@pytest.fixture
def path(tmp_path):
    """Four hands of Leduc: the same one three times, and a forfeit by seat 0."""
    game = load_game("leduc")
    with HandLog(tmp_path / "log", game, NAMES) as log:
        log.append(log_lines(0, [Hand(tuple(MOVES), (-3.0, 3.0))] * 3 + [game.forfeit(0)]))
    return tmp_path / "log"


@pytest.mark.parametrize("spec", ["leduc", "leduc-rlcard", "goofspiel:cards=6"])
def test_every_hand_comes_back(tmp_path, spec):
    game = load_game(spec)
    blocks = {0: block(game, 200, 0), 200: block(game, 51, 1)}
    for seat in (0, 1):
        blocks[0][1 + 2 * seat] = game.forfeit(seat)
    with HandLog(tmp_path / "log", game, NAMES) as log:
        for start, hands in blocks.items():
            log.append(log_lines(start, hands))
    found = read_log(tmp_path / "log")
    assert (found.game.spec, found.players, len(found), found.torn) == (spec, NAMES, 251, False)
    assert [(h.hand, h.forfeit) for h in found if h.forfeit is not None] == [(1, 0), (3, 1)]
    for hand, played in zip(found, blocks[0] + blocks[200], strict=True):
        assert hand == found[hand.hand]
        assert (hand.moves, hand.payoffs, hand.forfeit, hand.deal) == played


def test_resuming_gives_the_bytes_of_an_unbroken_log(tmp_path):
    game, path = load_game("kuhn"), tmp_path / "log"
    HandLog(path, game, NAMES).close()  # a start that was killed at once
    with HandLog(path, game, NAMES) as log:
        log.append(log_lines(0, block(game, 10, 0)))
        size = log.checked_size()
        log.append(log_lines(10, block(game, 10, 1)))
    whole = path.read_bytes()
    path.write_bytes(whole[:-9])
    with HandLog(path, game, NAMES, size) as log:
        assert log.checked_size() == size
        log.append(log_lines(10, block(game, 10, 1)))
        assert log.checked_size() == len(whole)
    assert path.read_bytes() == whole


def test_no_other_file_is_overwritten(path):
    game, before = load_game("leduc"), path.read_bytes()
    size = len(before)
    for names, at in ((NAMES, 0), (("x", "y"), size), (NAMES, size + 1), (NAMES, size - 1)):
        with pytest.raises(QrarenaError, match=r"exists|changed"):
            HandLog(path, game, names, at)
    assert path.read_bytes() == before
    with pytest.raises(QrarenaError, match="gone"):
        HandLog(path.with_name("other"), game, NAMES, size)


def replace(path, data):
    """Save a file as editors and sync tools do."""
    path.with_name("copy").write_bytes(data)
    path.with_name("copy").replace(path)


def test_a_match_carries_on_in_a_copy_that_replaces_its_log(tmp_path):
    path, options = tmp_path / "log", {"hands": 1000, "engine": "pettingzoo", "workers": 1}

    def save_again(task, *_):
        if task == "hands":
            replace(path, path.read_bytes())

    match("kuhn", "uniform", "uniform", log=path, progress=save_again, **options)
    assert len(read_log(path)) == 1000


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: replace(path, path.read_bytes()[:-1]), "changed"),
        (lambda path: path.write_bytes(path.read_bytes() + b"a note\n"), "changed"),
        (lambda path: path.unlink(), "gone"),
    ],
)
def test_a_log_that_was_changed_meanwhile_is_refused_and_left_alone(path, spoil, cause):
    game = load_game("leduc")
    log = HandLog(path, game, NAMES, path.stat().st_size)
    spoil(path)
    before = [file.read_bytes() for file in path.parent.iterdir()]
    for call in (lambda: log.append(log_lines(4, [game.forfeit(0)])), log.rewind, log.close):
        with pytest.raises(QrarenaError, match=cause):
            call()
    assert [file.read_bytes() for file in path.parent.iterdir()] == before


def test_a_write_that_does_not_fit_is_one_clear_error(tmp_path):
    script = """
import resource
from qrarena.games.handlog import HandLog, log_lines
from qrarena.games import load_game
game = load_game("kuhn")
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    with HandLog("log", game, ("a", "b")) as log:
        log.append(log_lines(0, [game.forfeit(0)] * 40))
except ValueError as error:
    print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.startswith("cannot write log: ")
    assert 0 < len(read_log(tmp_path / "log")) < 40


def test_a_torn_last_line_is_left_out(path):
    whole = path.read_bytes()
    for cut in range(1, len(whole.splitlines()[-1]) + 1):
        path.write_bytes(whole[:-cut])
        log = read_log(path)
        assert (len(log), log.torn) == ((4, False) if cut == 1 else (3, True))


def test_another_programs_spelling_is_read(path):
    before = list(read_log(path))
    lines = [
        json.dumps(json.loads(line), sort_keys=True) for line in path.read_bytes().splitlines()
    ]
    path.write_bytes("\r\n".join([*lines, "", ""]).encode("utf-8-sig"))
    assert list(read_log(path)) == before


@pytest.mark.parametrize(
    ("line", "old", "new", "message"),
    [
        (1, '"fingerprint":"', '"fingerprint":"0', "other rules"),
        (1, '"b"]', "2]", "two names"),
        (4, '"hand":2', '"hand":4', '"hand" should be 2'),
        (4, '"seat":0', '"seat":1', '"seat" should be 0'),
        (4, '"Q"', '"A"', "move 5, 'A', is not legal"),
        (4, '"f"', '"f","c"', "move 9"),
        (4, ',"f"', "", "before the hand is over"),
        (4, "-3.0", "3.0", "the rules pay -3 and 3"),
        (4, "-3.0", '"x"', "the rules pay"),
        (4, "}", "", "not a JSON object"),
        (4, "null", "1", "no moves"),
        (5, '"forfeit":0', '"forfeit":1', "the rules pay"),
    ],
)
def test_a_false_line_is_named(path, line, old, new, message):
    lines = path.read_text().splitlines(keepends=True)
    lines[line - 1] = lines[line - 1].replace(old, new)
    path.write_text("".join(lines))
    with pytest.raises(QrarenaError, match=f"line {line}: .*{message}"):
        read_log(path)


def test_replay(path, capsys):
    def replay(*words, status=0):
        assert main(["replay", str(path), *words]) == status
        return "".join(capsys.readouterr())

    shown = [" ".join(line.split()) for line in replay("1").splitlines()]
    assert {"chance deals K to b", "b bet K:", "b fold KQ:rc/cr"} <= set(shown)
    assert shown[-1] == 'Payoffs in chips: b -3, [red]"Zoë"\\n +3'
    assert "b forfeited" in replay("3")
    assert json.loads(replay("2", "--json"))["moves"] == MOVES
    summary = json.loads(replay("--json"))
    assert (summary["means"], summary["forfeits"]) == ([2.5, -2.5], [0, 1])
    assert "+2.5000" in replay()
    assert "0 to 3" in replay("4", status=1)
