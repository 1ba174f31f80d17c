"""The table's server: a study's logs, carrying on, and what it refuses."""

import datetime
import json
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from qrarena.arena import Sitting, fit, read_log
from qrarena.cli.main import main
from served import serving
from short_deck import definition


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    with serving("leduc rock --study study --hands 6", folder) as server:
        server.folder = folder / "study"
        yield server


def files(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def test_thirty_participants_play_at_once_and_are_fitted_each(tmp_path):
    def take_part(number):
        token = server.join(f"P{number}")
        views = server.play_all(token, random.Random(number).choice)
        return views[-1]["total"], server.call("summary", token=token)[1]

    with serving("leduc rock --study study --hands 6", tmp_path) as server:
        with ThreadPoolExecutor(30) as pool:
            results = list(pool.map(take_part, range(30)))
        assert "180 hands by 30 participants" in server.stop(signal.SIGTERM)
        assert server.process.returncode in (0, 143)
    deals = set()
    for number, (total, summary) in enumerate(results):
        log = read_log(tmp_path / "study" / f"p{number}.log")
        assert log.participant == f"P{number}"
        assert summary["payoffs"] == [hand.payoffs[hand.seat] for hand in log]
        assert total == sum(summary["payoffs"])
        deals.add(tuple(hand.moves[:2] for hand in log))
    assert len(deals) > 25
    found = fit(tmp_path / "study", "rock", each=True)
    assert {p.name: p.hands for p in found.participants} == {f"P{n}": 6 for n in range(30)}


def test_a_hand_is_logged_with_its_times_before_its_result_is_shown(study):
    token, moves = study.join("timed"), 0
    view = study.call("table", token=token)[1]
    while view["actions"]:
        view, moves = study.step(token, view), moves + 1
    hand = json.loads((study.folder / "timed.log").read_text().splitlines()[-1])
    assert hand["payoffs"][0] == view["payoff"]
    times = [hand["started"], *(decision["moved"] for decision in hand["decisions"])]
    first, *_, last = map(datetime.datetime.fromisoformat, times)
    seconds = [decision["seconds"] for decision in hand["decisions"]]
    assert len(seconds) == moves and sum(seconds) == pytest.approx((last - first).total_seconds())


@pytest.mark.parametrize("bot", ["uniform", "adaptive:max-exploitability=0.1"])
def test_a_killed_server_carries_on_in_the_same_hand(bot, tmp_path):
    command = f"kuhn {bot} --study study --hands 12 --seed 5"
    with serving(command, tmp_path) as server:
        whole = server.play_all(server.join("a"), min)
        token, address = server.join("b"), server.address
        view = server.call("table", token=token)[1]
    for steps in (9, 1):
        with serving(command, tmp_path) as server:
            assert (server.address, server.call("table", token=token)[1]) == (address, view)
            for _ in range(steps):
                view = server.step(token, view, min)
        with (tmp_path / "study" / "b.log").open("a") as log:
            log.write('{"hand":')  # as a crash may leave it
    with serving(command, tmp_path) as server:
        rest = server.play_all(token, min)
    assert [view | {"id": "a"} for view in rest] == whole[10:]
    with Sitting("kuhn", bot, log=tmp_path / "typed.log", seed=5) as sitting:
        for _ in range(12):
            sitting.play_hand(lambda turn: min(turn.words))
    assert list(read_log(tmp_path / "study" / "b.log")) == list(sitting.logged)


def test_a_hand_that_missed_the_log_in_a_crash_is_logged_on_restart(tmp_path):
    with serving("kuhn uniform --log mine.log --hands 3", tmp_path) as server:
        last = server.play_all(server.join())[-1]
    whole = (tmp_path / "mine.log").read_text()
    (tmp_path / "mine.log").write_text("".join(whole.splitlines(keepends=True)[:-1]))
    with serving("kuhn uniform --log mine.log --hands 3", tmp_path) as server:
        assert server.call("table", token=server.join())[1] == last
    assert (tmp_path / "mine.log").read_text() == whole


def test_a_step_that_cannot_be_saved_is_not_shown(study):
    token = study.join("blocked")
    view, state = study.call("table", token=token)[1], study.folder / "blocked.log.state"
    state.unlink(), state.mkdir()
    status, reply = study.call("act", {"position": view["position"], "move": "c"}, token)
    state.rmdir()
    assert status == 503 and "blocked" not in reply["error"]
    assert study.call("table", token=token)[1] == view


def test_no_reply_holds_a_hidden_card_or_the_seed(tmp_path):
    (tmp_path / "short.game").write_text(definition())
    with serving("short.game uniform --study study --hands 40", tmp_path) as server:
        token = server.join("a")
        views = server.play_all(token, random.Random(0).choice)
        summary = json.dumps(server.call("summary", token=token))
    log = read_log(tmp_path / "study" / "a.log")
    seed = json.loads((tmp_path / "study" / "a.log.state").read_text())["seed"]
    assert str(seed) not in json.dumps(views) + summary and "bot [? ?]" in summary
    showdowns = 0
    for view in views:
        hand = log[view["hand"]]
        cards = log.game.rules.state_after(hand.moves)[0]
        showdown = not view["actions"] and hand.moves[-1] != "f"
        board = cards[4 : 4 + (0, 3, 4, 5)[len(view["table"]["betting"]) - 1]]
        own = cards[:4] if showdown else cards[2 * hand.seat : 2 * hand.seat + 2]
        seen = {card for card in log.game.rules.pack if f'"{card}"' in json.dumps(view)}
        assert seen == {*own, *board}
        showdowns += showdown
    assert 0 < showdowns < 40


def test_hidden_bids_stay_hidden_and_without_feedback_so_do_results(tmp_path):
    with serving("goofspiel:cards=4 uniform --hands 4 --no-feedback", tmp_path) as server:
        views = server.play_all(token := server.join())
        assert server.call("summary", token=token)[0] == 403
    assert {(view["payoff"], view["total"]) for view in views} == {(None, None)}
    assert all((view["table"] is None) == (not view["actions"]) for view in views)
    assert {r["other"] for view in views if view["table"] for r in view["table"]["rounds"]} == {
        None
    }


@pytest.mark.parametrize(
    ("status", "change"),
    [
        (404, {"route": "/wrong/act"}),
        (404, {"route": "/%C3%A9/act"}),
        (401, {"token": ""}),
        (401, {"token": "guess"}),
        (403, {"Origin": "http://other.test"}),
        (403, {"Origin": "null"}),
        (403, {"Host": "other.test"}),
        (415, {"Content-Type": "text/plain"}),
        (413, {"body": b" " * 5000}),
        (400, {"body": b"[" * 2000}),
        (400, {"body": [1]}),
        (400, {"body": {"position": "0.0", "move": ["c"]}}),
        (400, {"body": {"position": "0.0", "move": "f"}}),
        (400, {"body": {"position": "0.0", "move": None}}),
        (409, {"body": {"position": "0.1", "move": "c"}}),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(study, status, change):
    token = study.join(f"bad{len(files(study.folder))}")
    view, before = study.call("table", token=token)[1], files(study.folder)
    request = {"route": "act", "body": {"position": "0.0", "move": "c"}, "token": token}
    assert study.call(**request | change)[0] == status
    assert (study.call("table", token=token)[1], files(study.folder)) == (view, before)
    assert [study.call(**request)[0] for _ in range(2)] == [200, 409]


def test_a_taken_id_is_refused_and_a_finished_table_stays_so(study):
    token = study.join("Taken")
    assert [study.call("join", {"id": name})[0] for name in ("Taken", " taken ")] == [409, 409]
    assert study.call("summary", token=token)[0] == 403
    last = study.play_all(token)[-1]
    assert study.call("act", {"position": last["position"], "move": None}, token)[0] == 409
    assert len(read_log(study.folder / "taken.log")) == 6


@pytest.mark.parametrize(
    "name", ["../up", "con", "-rf", ".", "a/b", "a b", "Zoë 李", "=1+1", "study.json"]
)
def test_an_id_stays_text(study, name):
    before = set(study.folder.parent.rglob("*"))
    study.play_all(study.join(name))
    log, _ = sorted(set(study.folder.parent.rglob("*")) - before)
    assert log.parent == study.folder and log.name.replace(".", "").isalnum() and log.name.isascii()
    assert read_log(log).participant == name


@pytest.mark.parametrize("name", ["", " ", "a\nb", "\u202e", "\ud800", "x" * 65, 7, None])
def test_an_unreadable_id_is_refused(study, name):
    assert study.call("join", {"id": name})[0] == 400


def test_the_command_refuses_in_one_line(study, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serving("kuhn uniform --study old --hands 3", tmp_path):
        pass
    (tmp_path / "kept.log").write_text("mine")
    port = study.address.split(":")[2].split("/")[0]
    assert study.address.startswith("http://127.0.0.1:")
    for arguments, cause in {
        "--web --study old --hands 4": "another hands",
        f"--web --study {study.folder}": "another command",
        f"--web --port {port}": "cannot listen",
        "--web --port 70000": "port",
        "--web --log kept.log": "exists",
        "--web --study new --log a.log": "drop --log",
        "--study new": "goes with --web",
    }.items():
        assert main(["play", "kuhn", "uniform", *arguments.split()])
        [said] = capsys.readouterr().err.splitlines()
        assert cause in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept.log", "old"]
