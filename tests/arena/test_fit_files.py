"""A file of hands reads as it was meant, or is refused with its cause. A bad hand is skipped."""

import shutil
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from qrarena.arena import fit, match, read_log
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.opponents.records.acpc_log import read_acpc_log
from qrarena.opponents.records.hand_tables import read_hand_table
from qrarena.solvers import import_table

HEADER = "participant,seat,player card,bot card,board,betting,notes\n"
ROWS = ["ann,first,Q,J,K,rc/cc,", "bo,second,K,Q,,crf,", "bo,first,J,K,Q,cc/rf,"]
TABLE = HEADER + "\n".join(ROWS) + "\n"
# An ACPC dealer's Leduc has queens, kings and aces.
DEALER = "STATE:0:rc/cc:Ks|Qh/Ah:3|-3:ann|bo\nSTATE:1:crf:Qs|Ah:-1|1:bo|ann\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def read(text, game="leduc"):
    return read_hand_table(text, "t.csv", load_game(game))


def fitted(*files, **options):
    return fit(list(files), "uniform", game="leduc", each=True, **options)


def people(found):
    return {participant.name: participant.hands for participant in found.participants}


@pytest.mark.parametrize(
    "notes",
    [
        ['"late', "", ""],
        ['"', '"', ""],
        ['"', '"', '"'],
        ['"late', "", '"early"'],
        ["", "", '"late'],
        ['"late', "x" * 90_000, "x" * 90_000],
    ],
    ids=range(6),
)
def test_a_stray_quotation_mark_never_swallows_rows(notes):
    line = 2 + next(place for place, note in enumerate(notes) if note)
    with pytest.raises(QrarenaError, match=f't.csv, line {line}: a " opens a cell'):
        read(HEADER + "\n".join(map(str.__add__, ROWS, notes)))


def test_a_stray_quotation_mark_is_found_in_counts_and_in_a_strategy():
    write("c.csv", 'seat,action,count,notes\n0,1,3,"\n0,2,4,"\n1,1,5,\n')
    write("s.csv", 'seat,infoset,action,probability,notes\n0,1:,c,1,"\n0,1:,r,0,"\n')
    with pytest.raises(QrarenaError, match='line 2: a " opens'):
        fit("c.csv", game="random-matrix")
    with pytest.raises(QrarenaError, match='line 2: a " opens'):
        import_table("s.csv", "kuhn")


def test_a_note_may_have_line_breaks_and_quotation_marks():
    notes = ['"slow, tired, bored,\nand late"', '"said ""oops""\nand called"', '5" of chips']
    assert read(HEADER + "\n".join(map(str.__add__, ROWS, notes))).hands == read(TABLE).hands


@pytest.mark.parametrize(("first", "second"), [("0", "1"), ("1", "2"), ("1.0", "2.0"), ("SB", "2")])
def test_seats_may_count_from_0_or_from_1(first, second):
    assert read(TABLE.replace("first", first).replace("second", second)).hands == read(TABLE).hands


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [("1", "1", "no seat but 1"), ("first", "1", "no seat but 1"), ("0", "2", "both a seat 0")],
)
def test_seats_that_could_count_either_way_are_refused(first, second, cause):
    with pytest.raises(QrarenaError, match=f"{cause}.*write first and second"):
        read(TABLE.replace("first", first).replace("second", second))


def test_counts_number_their_seats_in_the_same_way():
    rows = "seat,action,count\n{0},1,3\n{0},2,9\n{1},1,5\n{1},2,4\n"
    one, zero = (write(f"{n}.csv", rows.format(n, n + 1)) for n in (1, 0))
    game = "random-matrix:actions=2"
    assert fit(one, game=game) == fit(zero, game=game)
    assert fit(one, game=game, player="first").models == fit(zero, game=game, player=0).models
    with pytest.raises(QrarenaError, match="count from 1, so give --player first or second"):
        fit(one, game=game, player=1)


@pytest.mark.parametrize("heading", ["Subject", "player", "Name", "Participant ID", "username"])
def test_participants_are_found_under_any_usual_heading(heading):
    assert people(fitted(write("t.csv", TABLE.replace("participant", heading)))) == {
        "ann": 1,
        "bo": 2,
    }


def test_a_name_is_one_participant_in_any_letter_case():
    write("t.csv", TABLE.replace("bo,first", "Bo,first"))
    assert people(found := fitted("t.csv")) == {"ann": 1, "bo": 2}
    assert "bo = Bo" in " ".join(found.notes)
    assert fitted("t.csv", player="BO").hands == 2


def test_a_blank_among_names_is_refused():
    with pytest.raises(QrarenaError, match="line 4: the participant is blank"):
        read(TABLE.replace("bo,first", ",first"))
    assert len(read(TABLE + ",,,,,,the end\n,total,,,,3,\n").hands) == 3


def test_tables_without_names_go_by_their_files():
    nameless = TABLE.replace("participant", "evening")
    files = write("a/t.csv", nameless), write("b/t.csv", nameless.replace("rc/cc", "cc/cc"))
    write("cy.csv", nameless.replace("rc/cc", "rc/rc"))
    assert people(fitted(*files, "cy.csv")) == {"a/t.csv": 3, "b/t.csv": 3, "cy": 3}
    assert "count as one player's" in fitted("cy.csv").notes[0]


@pytest.mark.parametrize(
    ("game", "good", "bad"),
    [
        ("leduc", TABLE, ["cy,first,Q,J,K,r/c,", "cy,third,Q,J,,rf,", "cy,first,Q,J,,rf,a,b"]),
        (
            "goofspiel:cards=3",
            "player bids,bot bids,results\n123,312,\n",
            ["113,123,", "?,123,www"],
        ),
    ],
)
def test_a_bad_row_is_skipped_and_named(game, good, bad):
    header, *rows = good.splitlines()
    found = fit(write("t.csv", "\n".join([header, *bad, *rows])), "uniform", game=game)
    assert found.models == fit(write("good.csv", good), "uniform", game=game).models
    assert [place for place, _ in found.skipped] == [
        f"t.csv, line {2 + n}" for n in range(len(bad))
    ]
    assert f"Skipped: {len(bad)} hands." in found.notes


def test_a_bad_line_of_our_own_log_is_skipped_and_named():
    match("leduc", "always-call", "uniform", hands=20, log="a.log", workers=1)
    lines = Path("a.log").read_text().splitlines()
    lines[3], lines[5] = lines[3][:20], lines[5].replace('"payoffs":[', '"payoffs":[99,')
    lines[8] = lines[7]
    del lines[12]
    found = fitted(write("b.log", "\n".join(lines) + "\n"), player="first")
    assert found.hands == 16
    assert [place for place, _ in found.skipped] == [f"b.log, line {n}" for n in (4, 6, 9)]
    with pytest.raises(QrarenaError, match="line 4: it is not a JSON object"):
        read_log("b.log")


def test_a_dealers_log_of_leduc_reads_as_its_table_and_names_its_game():
    table = "small blind,big blind,small blind card,big blind card,board,betting\n"
    table += "ann,bo,Q,J,K,rc/cc\nbo,ann,J,K,,crf\n"
    assert read_acpc_log(DEALER, "d.log", load_game("leduc").rules).hands == read(table).hands
    found = fit(write("d.log", DEALER), each=True)
    assert (found.game, found.hands, people(found)) == ("leduc", 2, {"ann": 2, "bo": 2})
    assert fit(write("k.log", "STATE:0:rc:As|Qs:2|-2:ann|bo\n")).game == "kuhn"


@pytest.mark.parametrize("paid", ["-3|3", "0|0", "3|3", "5|-5"])
def test_a_showdown_must_be_paid_to_its_winner(paid):
    records = read_acpc_log(DEALER.replace("3|-3", paid), "d.log", load_game("leduc").rules)
    [(place, reason)] = records.skipped
    assert (len(records.hands), place) == (1, "d.log, line 1") and "it pays" in reason


def test_a_folder_gives_all_its_hands_and_names_its_other_files():
    write("study/table.csv", TABLE)
    write("study/dealt.log", DEALER)
    write("study/dealt.actions.log", "# name/game/hands/seed\nTO 1 at 1.5 MATCHSTATE:0:0::Ks|\n")
    write("study/readme.txt", "Tuesday's group")
    write("study/study.json", "{}")
    found = fit("study", game="leduc")
    assert found.hands == 5
    assert "No hands were found in dealt.actions.log and readme.txt;" in " ".join(found.notes)
    write("empty/readme.txt", "Wednesday's group")
    with pytest.raises(QrarenaError, match="the folder empty holds no hands"):
        fit("empty", game="leduc")


def test_a_copy_counts_once_and_so_does_an_earlier_one():
    write("study/table.csv", TABLE)
    write("study/table (1).csv", TABLE.replace("\n", "\r\n"))
    write("study/new.csv", TABLE + ROWS[0])
    match("leduc", "rock", "uniform", hands=20, log="study/a.log", workers=1)
    shutil.copy("study/a.log", "study/a copy.log")
    write("study/backup.log", "".join(Path("study/a.log").read_text().splitlines(True)[:9]))
    write("study/a.log.changed-0a1b2c3d", Path("study/a.log").read_text().replace("rock", "P1"))
    found = fitted("study")
    assert people(found) == {"rock": 20, "ann": 2, "bo": 2}
    assert sum("was left out" in note for note in found.notes) == 4


def test_files_that_may_be_alike_by_chance_are_all_counted_and_named():
    for name in "ann", "bo":
        write(f"hands/{name}.csv", HEADER.replace("participant", "evening") + ROWS[0])
        write(f"counts/{name}.csv", "seat,action,count\nfirst,1,3\nfirst,2,7\n")
    hands, counts = fitted("hands"), fit("counts", game="random-matrix:actions=2")
    assert (hands.hands, counts.hands) == (2, 20)
    assert all("Remove any that is a copy" in " ".join(one.notes) for one in (hands, counts))


def test_files_that_were_joined_are_refused_unless_their_columns_agree():
    assert read(TABLE + TABLE.replace("seat", "Seat")).hands == read(TABLE).hands * 2
    with pytest.raises(QrarenaError, match="line 5: a second header has other columns"):
        read(TABLE + TABLE.replace("player card,bot card", "bot card,player card"))
    for name in "rock", "maniac":
        match("leduc", name, "uniform", hands=4, log=f"{name}.log", workers=1)
    write("both.log", Path("rock.log").read_text() + Path("maniac.log").read_text())
    with pytest.raises(QrarenaError, match="line 6: another log begins here"):
        fitted("both.log")


def test_a_file_of_another_kind_is_named_for_what_it_is(capsys):
    with zipfile.ZipFile("hands.xlsx", "w") as sheet:
        sheet.writestr("[Content_Types].xml", "<Types/>")
    write("site.txt", "Game #7: Limit\ncy: posts small blind $1\n*** HOLE CARDS ***\ncy: folds\n")
    write("counts.csv", "seat,action,n\n0,1,5\n")
    causes = {
        "hands.xlsx": "save the sheet as CSV",
        write("empty.log", ""): "empty.log is empty",
        "site.txt": "a poker site's hand history",
        "counts.csv": "lacks count; if the column 'n' holds that, rename it",
    }
    for name, cause in causes.items():
        for files in [name], [write("first.csv", "seat,action,count\n0,1,5\n"), name]:
            assert main(["fit", *files, "--game", "random-matrix"]) == 1
            assert cause in capsys.readouterr().err


def test_each_limit_of_size_is_stated(monkeypatch):
    [(_, reason)] = read_acpc_log(
        "STATE:0:f:a|" + "A" * 40_000, "d", load_game("leduc").rules
    ).skipped
    assert reason == "it has over 2,000 characters"
    with pytest.raises(QrarenaError, match="line 5 has over 100,000 characters"):
        read(TABLE + "," * 100_001)
    monkeypatch.setattr("qrarena.arena.fitting.sources.MAX_BYTES", 100)
    with pytest.raises(QrarenaError, match="larger than the limit"):
        fitted(write("t.csv", TABLE))


def test_a_long_table_takes_less_memory_than_its_text():
    """The text is several times the half megabyte that reading takes at any length."""
    text = HEADER + ("\n".join(ROWS) + "a remark. " * 40 + "\n") * 4000
    read(TABLE)
    tracemalloc.start()
    try:
        assert len(read(text).hands) == 12_000
        assert tracemalloc.get_traced_memory()[1] < len(text)
    finally:
        tracemalloc.stop()
