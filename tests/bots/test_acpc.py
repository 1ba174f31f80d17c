"""The ACPC client against a loopback dealer, which knows only the game definition's text."""

import contextlib
import json
import random
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from importlib import resources

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.bots import acpc_definition, play_acpc
from qrarena.bots.acpc.player import AcpcPlayer
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.solvers import Blueprint, solve

HOST = "127.0.0.1"
HAND = b"MATCHSTATE:1:0:rc/cc:Qs|As/Kh\r\n"  # a whole hand, which wins 3


def pure(spec, choose):
    """A blueprint that always plays `choose(infoset, actions)`."""
    game, behaviours = load_game(spec), []
    for seat, treeplex in enumerate(game.form.seats):
        behaviour = np.zeros(treeplex.sequences)
        behaviour[0] = 1
        for index in range(treeplex.sets):
            actions = game.form.set_actions(seat, index)
            chosen = choose(game.form.set_name(seat, index), actions)
            behaviour[treeplex.first[index] + actions.index(chosen)] = 1
        behaviours.append(behaviour)
    return Blueprint(game, tuple(behaviours), "pure", {}, None, ({}, {}))


def by_name(infoset, actions):
    return random.Random(infoset).choice(sorted(actions))


@pytest.fixture(scope="module")
def raiser():
    return pure("leduc", lambda _, actions: actions[-1])


@contextlib.contextmanager
def dealer(script):
    """Runs `script(connection, reader)` for one client; gives the port and the script's future."""

    def serve():
        with server.accept()[0] as connection, connection.makefile("rb") as reader:
            connection.settimeout(30)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            assert reader.readline() == b"VERSION:2.0.0\r\n"
            return script(connection, reader)

    with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor(1) as pool:
        server.settimeout(30)
        future = pool.submit(serve)
        yield server.getsockname()[1], future
        future.result()


def saying(data):
    def script(connection, reader):
        with contextlib.suppress(OSError):  # the client may have left already
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)
            reader.read()

    return dealer(script)


def dealing(definition, hands, names):
    """Deals against a random opponent, checks each answer by `names`, and returns the score."""
    pairs = (line.split(" = ") for line in definition.splitlines() if " = " in line)
    rules = {key: [int(word) for word in value.split()] for key, value in pairs}
    ranks = "23456789TJQKA"[-rules["numRanks"][0] :]
    deck = [rank + suit for rank in ranks for suit in "cdhs"[-rules["numSuits"][0] :]]
    draw = random.Random(0)

    def hand(connection, reader, number):
        me, line, spent = number % 2, "", list(rules["blind"])
        holes = draw.sample(deck, 2)
        board = []

        def tell(showdown=False):
            shown = "|".join(c if showdown or s == me else "" for s, c in enumerate(holes))
            state = f"MATCHSTATE:{me}:{number}:{line}:{'/'.join([shown, *board])}"
            data = f"{draw.choice(['', '# hello' + chr(10), ';gui' + chr(10)])}{state}\r\n".encode()
            cut = draw.randrange(len(data))
            connection.sendall(data[:cut])
            connection.sendall(data[cut:])
            return state

        for stage in range(rules["numRounds"][0]):
            line += "/" * bool(stage)
            board += draw.sample([c for c in deck if c not in holes], rules["numBoardCards"][stage])
            seat, moves = rules["firstPlayer"][stage] - 1, ""
            while len(moves) < 2 or moves[-1] != "c":
                legal = "f" * (spent[seat] < max(spent)) + "c"
                legal += "r" * (moves.count("r") < rules["maxRaises"][stage])
                state, action = tell(), draw.choice(legal)
                if seat == me:
                    action = by_name(f"{''.join(map(names, [holes[me], *board]))}:{line}", legal)
                    assert reader.readline() == f"{state}:{action}\r\n".encode()
                line, moves = line + action, moves + action
                if action == "f":
                    tell()
                    return -spent[me] if seat == me else spent[seat]
                spent[seat] = max(spent) + (action == "r") * rules["raiseSize"][stage]
                seat = 1 - seat
        tell(showdown=True)
        power = [(any(c[0] == b[0] for b in board), ranks.index(c[0])) for c in holes]
        return spent[me] * ((power[me] > power[1 - me]) - (power[me] < power[1 - me]))

    return dealer(lambda *ends: sum(hand(*ends, number) for number in range(hands)))


@pytest.mark.parametrize(
    ("spec", "names"),
    [
        ("kuhn", lambda card: str("QKA".index(card[0]) + 1)),
        ("one-card:cards=13", lambda card: str("23456789TJQKA".index(card[0]) + 1)),
        ("leduc", lambda card: "JQK"["QKA".index(card[0])]),
        ("leduc:suits=distinct", lambda card: "JQK"["QKA".index(card[0])] + card[1]),
    ],
)
def test_a_match_has_the_blueprints_actions_and_the_dealers_score(spec, names):
    with dealing(acpc_definition(spec), 200, names) as (port, score):
        result = play_acpc(pure(spec, by_name), HOST, port, hands=200, timeout=30)
    assert (result.hands, result.total) == (200, score.result())


@pytest.mark.parametrize("name", ["kuhn", "one-card", "leduc"])
def test_the_shipped_definitions_are_current(name):
    assert (resources.files("qrarena.bots") / f"{name}.game").read_text() == acpc_definition(name)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [("leduc-rlcard", "no fold"), ("one-card:cards=14", "13 ranks"), ("goofspiel:cards=2", "only")],
)
def test_a_game_that_cannot_be_dealt_is_refused(spec, cause):
    with pytest.raises(QrarenaError, match=cause):
        acpc_definition(spec)


def test_joined_lines_and_long_comments(raiser):
    comment = b"#" + b"\xff" * 100_000 + b"\r\n"
    with saying(comment + HAND + b"\r\n" + HAND.replace(b"\r", b"") + b"; bye") as (port, _):
        result = play_acpc(raiser, HOST, port)
    assert (result.hands, result.total, result.mean) == (2, 6, 3)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "before the first hand"),
        (HAND, "dropped before hand 2"),
        (HAND + b"MATCHSTATE:1:1::|As\r\n", r"of a hand \(hands finished: 1, chips won: \+3"),
        (HAND + b"MATCHST", "middle of a line"),
        (b"M" * 100_000, "over 4,096 bytes"),
        (b"\x1b[2J\xff\r\n", "not an ACPC state"),
        (b"MATCHSTATE:2:0::||As\r\n", "two players"),
        (b"MATCHSTATE:0:0:cr250:As|\r\n", "no such betting"),
        (b"MATCHSTATE:0:0:cc:As|Ks\r\n", "no such betting"),
        (b"MATCHSTATE:0:0::Js|\r\n", "cards from Qs Qh Ks Kh As Ah"),
        (b"MATCHSTATE:0:0::AsKs|\r\n", "single cards"),
        (b"MATCHSTATE:0:0:cc/:As|/As\r\n", "single cards"),
        (b"MATCHSTATE:0:0:cc/cc:As|/Ks\r\n", "single cards"),
        (b"MATCHSTATE:0:0:cc/:As|\r\n", "board does not match"),
        (b"MATCHSTATE:0:0::As|\r\nMATCHSTATE:0:0:c:As|\r\n", "already reached 'r'"),
        (b"MATCHSTATE:0:0::As|\r\nMATCHSTATE:1:1::|As\r\n", "not over"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_ending_is_one_line(raiser, data, cause):
    with saying(data) as (port, _), pytest.raises(QrarenaError, match=cause) as caught:
        play_acpc(raiser, HOST, port, hands=2)
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 300


def test_a_reset_a_silence_and_a_refusal(raiser):
    def reset(connection, _):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    with dealer(reset) as (port, _), pytest.raises(QrarenaError, match="dropped: "):
        play_acpc(raiser, HOST, port)
    silent = dealer(lambda _, reader: reader.read())
    with silent as (port, _), pytest.raises(QrarenaError, match="silent for"):
        play_acpc(raiser, HOST, port, timeout=0.1)
    with socket.socket() as held:  # ours, and not listening
        held.bind((HOST, 0))
        with pytest.raises(QrarenaError, match="cannot reach a dealer"):
            play_acpc(raiser, *held.getsockname())


@given(st.from_regex(r"[012]:0:[cr]{0,3}/?[fcr]{0,3}:([JQA]s)?\|(Kh)?(/Qs)?", fullmatch=True))
def test_any_state_is_answered_or_refused(raiser, text):
    message = f"MATCHSTATE:{text}"
    with contextlib.suppress(QrarenaError):
        assert AcpcPlayer(raiser).answer(message) in (None, f"{message}:c", f"{message}:r")


def test_the_command(tmp_path, capsys):
    path = str(tmp_path / "bot.qrb")
    solve("leduc", "cfr", iterations=2).save(path)
    assert main(["acpc", path, "--definition"]) == 0
    assert capsys.readouterr().out == acpc_definition("leduc")
    with saying(HAND) as (port, _):
        assert main(["acpc", path, HOST, str(port), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == {"game": "leduc", "hands": 1, "total": 3, "mean": 3}
    for arguments, status in ([HOST], 2), ([HOST, "--definition"], 2), ([HOST, "0"], 1):
        assert main(["acpc", path, *arguments]) == status
        assert capsys.readouterr().err.count("\n") == 1
