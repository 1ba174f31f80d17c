"""The table's server: a study's logs, carrying on, and what it refuses."""

import contextlib
import datetime
import json
import random
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from qrarena.arena import Sitting, fit, read_log
from qrarena.cli.main import main
from served import serving
from short_deck import definition

V1 = Path(__file__).parents[1] / "data" / "v1"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    with serving("leduc rock --study study --hands 6", folder) as server:
        server.folder = folder / "study"
        yield server


def files(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def test_a_study_gives_no_hints(study):
    refusal = study.call("hint", token=study.join("curious"))
    assert refusal == (403, {"error": "a study gives no hints"})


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


def test_five_hundred_browsers_play_under_a_low_limit_on_open_files(tmp_path):
    """Each keeps its connection for as long as the server lets it, as a browser does."""
    with (
        serving("kuhn always-call --study study --hands 1", tmp_path, (256, 256)) as server,
        contextlib.ExitStack() as stack,
    ):
        for number in range(500):
            link = stack.enter_context(contextlib.closing(server.link()))
            token = server.call("join", {"id": f"p{number}"}, link=link)[1]["token"]
            act = {"position": "0.0", "move": "c"}
            assert server.call("act", act, token, link)[1]["finished"]
        assert server.call("join", {"id": "late"}) == (429, {"error": "the study is full"})
        assert "500 hands by 500 participants" in server.stop()
    assert len(list((tmp_path / "study").glob("*.log"))) == 500


def test_connections_that_are_opened_ahead_keep_nobody_out(tmp_path):
    """The server raises its soft limit on open files to make room for them."""
    with serving("kuhn uniform", tmp_path, (256, 1024)) as server, contextlib.ExitStack() as stack:
        for _ in range(200):
            stack.enter_context(contextlib.closing(server.link())).connect()
        assert server.call("about")[0] == 200
        assert psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_NOFILE) == (1024, 1024)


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
    (tmp_path / "mine.log").write_text(whole[:-20])
    with serving("kuhn uniform --log mine.log --hands 3", tmp_path) as server:
        server.call("about")
        assert "after 3 hands" in server.stop()  # though the person never came back
    assert (tmp_path / "mine.log").read_text() == whole


def test_no_hand_is_lost_when_a_log_is_replaced_during_a_study(tmp_path):
    def replace_by_first_hand(name):
        log, copy = tmp_path / "study" / f"{name}.log", tmp_path / "copy"
        copy.write_text("".join(log.read_text().splitlines(keepends=True)[:2]))
        copy.replace(log)

    with serving("kuhn uniform --study study --hands 6", tmp_path) as server:
        token = server.join("midway")
        view = server.call("table", token=token)[1]
        while not view["finished"]:
            view = server.step(token, view)
            if view["position"] in ("1.0", "4.0"):
                replace_by_first_hand("midway")
        assert len(read_log(tmp_path / "study" / "midway.log")) == 6
        server.play_all(server.join("after"))
        replace_by_first_hand("after")
        assert server.stop().count("qrarena: warning:") == 2
    assert len(read_log(tmp_path / "study" / "after.log")) == 6


def test_a_replaced_state_is_written_again_and_a_missing_one_is_named(tmp_path):
    command, folder = "kuhn uniform --study study --hands 3", tmp_path / "study"
    with serving(command, tmp_path) as server:
        tokens = [server.join(name) for name in ("ann", "bo")]
        older = (folder / "ann.log.state").read_bytes()
        last, _ = (server.play_all(token)[-1] for token in tokens)
        (folder / "ann.log.state").write_bytes(older)
        server.stop()
    (folder / "bo.log.state").unlink()
    with serving(command, tmp_path) as server:
        assert server.call("table", token=tokens[0])[1] == last
        assert (
            "bo.log.state is missing" in server.said and "ann" not in server.said.split("http")[0]
        )


def test_one_participants_damaged_files_close_only_their_table(tmp_path):
    def change_state(**changes):
        return lambda log, state: state.write_text(
            json.dumps(json.loads(state.read_text()) | changes)
        )

    damages = {
        "no-log": lambda log, state: log.unlink(),
        "empty-log": lambda log, state: log.write_text(""),
        "false-log": lambda log, state: log.write_text(log.read_text().replace(":0,", ":7,")),
        "empty-state": lambda log, state: state.write_text(""),
        "old-state": change_state(hand=0),
        "old-moves": change_state(decisions=[]),
        "false-move": change_state(decisions=[{"move": "x"}]),
        "no-terms": change_state(terms=None),
    }
    command, folder = "kuhn uniform --study study --hands 3", tmp_path / "study"
    with serving(command, tmp_path) as server:
        tokens = {name: server.join(name) for name in (*damages, "whole")}
        last = {name: server.play_all(token)[-1] for name, token in tokens.items()}
    for name, damage in damages.items():
        damage(folder / f"{name}.log", folder / f"{name}.log.state")
    for suffix in (".log", ".log.state"):
        shutil.copy(folder / f"whole{suffix}", folder / f"whole_conflict{suffix}")
    before = {path: path.read_bytes() for path in folder.glob("*.log*")}
    with serving(command, tmp_path) as server:
        assert server.call("table", token=tokens["whole"])[1] == last["whole"]
        for name in damages:
            assert server.call("table", token=tokens[name])[0] == 401
            assert server.call("join", {"id": name})[0] == 409
        warnings = server.said.splitlines()[:-1]
        server.stop()
    for name, line in zip(sorted([*damages, "whole_conflict"]), warnings, strict=True):
        assert line.startswith("qrarena: warning: a participant") and f"study/{name}.log" in line
    assert {path: path.read_bytes() for path in folder.glob("*.log*")} == before


def test_a_study_of_the_first_version_carries_on_with_its_bot_by_another_path(tmp_path):
    """Ann has finished, Bo has played two hands, and Cy has only typed an ID."""
    folder = shutil.copytree(V1 / "study", tmp_path / "study")
    shutil.copy(V1 / "kuhn.qrb", tmp_path)
    states = [json.loads(path.read_text()) for path in sorted(folder.glob("*.state"))]
    with serving("kuhn ./kuhn.qrb --study study --hands 4 --seed 5 --port 0", tmp_path) as server:
        assert json.loads((V1 / "study" / "study.json").read_text())["secret"] in server.address
        for token in [*(state["token"] for state in states), server.join("di")]:
            server.play_all(token, min)
    for name in ("ann", "bo", "cy", "di"):
        log = read_log(folder / f"{name}.log")
        assert (list(log), log.players[1]) == (list(read_log(V1 / "study" / "ann.log")), "kuhn.qrb")
    assert (folder / "bo.log").read_text().startswith((V1 / "study" / "bo.log").read_text())


def test_a_game_file_is_known_by_its_contents_and_so_is_a_bot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("game.csv").write_text("1,-1\n-1,2\n")
    for path in ("game.csv", tmp_path / "game.csv"):
        with serving(f"{path} uniform --log mine.log --hands 1", tmp_path) as server:
            server.play_all(server.join())
    Path("game.csv").write_text("1,-1\n-1,3\n")
    assert main(["play", "game.csv", "uniform", "--web", "--log", "mine.log", "--hands", "1"])
    assert "another game" in capsys.readouterr().err
    shutil.copytree(V1 / "study", "study")
    line = "play kuhn uniform --web --study study --hands 4 --seed 5 --port 0"
    assert main(line.split()) and "another bot" in capsys.readouterr().err
    Path("study/study.json").unlink()
    assert main(line.split()) and "another bot" in capsys.readouterr().err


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
        seen = {card for card in log.game.rules.deal.names if f'"{card}"' in json.dumps(view)}
        assert seen == {*own, *board}
        showdowns += showdown
    assert 0 < showdowns < 40


def test_hidden_bids_stay_hidden_and_without_feedback_so_do_results(tmp_path):
    with serving("goofspiel:cards=4 uniform --hands 4 --no-feedback", tmp_path) as server:
        views = server.play_all(token := server.join())
        assert server.call("summary", token=token)[0] == 403
    assert {(view["payoff"], view["total"]) for view in views} == {(None, None)}
    assert all((view["table"] is None) == (not view["actions"]) for view in views)
    assert {view["table"]["lead"] for view in views if view["table"]} == {None}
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
