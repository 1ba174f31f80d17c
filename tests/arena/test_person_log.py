"""A person's log keeps every hand, whatever another program puts in its place."""

from pathlib import Path

import pytest
from qrarena.arena import Sitting, read_log
from qrarena.arena.interactive.person_log import PersonLog


def play(sitting, hands):
    for _ in range(hands):
        sitting.play_hand(lambda turn: min(turn.words))


@pytest.mark.parametrize(
    ("change", "warnings", "kept"),
    [
        (lambda data: data, 0, False),
        (lambda data: b"".join(data.splitlines(keepends=True)[:2]), 1, False),
        (lambda data: data.rstrip(), 1, False),
        (lambda data: data.replace(b"\n", b"\r\n"), 1, False),
        (lambda data: data + b"she sneezed here", 1, True),
        (lambda data: data.replace(b'"you"', b'"ann"'), 1, True),
    ],
    ids=["the same", "older", "no last line end", "other line ends", "with a note", "renamed"],
)
@pytest.mark.parametrize("later_hands", [0, 2])
def test_a_replaced_log_is_written_again(change, warnings, kept, later_hands, tmp_path, caplog):
    path, copy = tmp_path / "mine.log", tmp_path / "copy"
    with Sitting("kuhn", "uniform", log=path) as sitting:
        play(sitting, 3)
        copy.write_bytes(theirs := change(path.read_bytes()))
        copy.replace(path)
        play(sitting, later_hands)
    assert list(read_log(path)) == list(sitting.logged)
    assert [file.read_bytes() for file in tmp_path.iterdir() if file != path] == [theirs] * kept
    assert len(caplog.messages) == warnings


def test_a_deleted_log_comes_back_only_if_another_hand_is_played(tmp_path, caplog):
    with Sitting("kuhn", "uniform", log=tmp_path / "mine.log") as sitting:
        play(sitting, 2)
        sitting.path.unlink()
        play(sitting, 1)
        assert len(read_log(sitting.path)) == 3
        sitting.path.unlink()
    assert list(tmp_path.iterdir()) == [] and "is gone, with its hands" in caplog.text


def test_a_log_stays_where_it_is_when_the_working_directory_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("elsewhere").mkdir()
    with Sitting("kuhn", "uniform", log="mine.log") as sitting:
        monkeypatch.chdir("elsewhere")
        play(sitting, 2)
    assert len(read_log(tmp_path / "mine.log")) == 2


@pytest.mark.parametrize(("line_end", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8-sig")])
def test_a_log_that_an_editor_saved_between_sittings_is_carried_on(line_end, encoding, tmp_path):
    with Sitting("kuhn", "uniform", log=tmp_path / "mine.log") as sitting:
        play(sitting, 3)
    whole = sitting.path.read_text()
    *earlier, last = whole.splitlines()
    sitting.path.write_bytes(line_end.join(earlier).encode(encoding))
    log = PersonLog(sitting.path, "")
    assert len(log.read_back()) == 2
    log.add(last + "\n")
    assert sitting.path.read_text() == whole
