"""common/: refusals, specs, files, text, the machine's limits and the random stream."""

import codecs
import csv
import io
import json
import math
import os
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from qrarena.common import QrarenaError, files, machine, text
from qrarena.common.csv_tables import Table
from qrarena.common.errors import check_choice, check_count, check_number, check_positive, one_line
from qrarena.common.specs import read_options, spec_name, write_spec

FINITE = st.floats(allow_nan=False, allow_infinity=False)
DEFAULTS = {"cards": 5, "order": "descending", "lambda": float}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    """One path for all the examples of a property."""
    return tmp_path_factory.mktemp("common") / "file"


def refusal(function, *arguments):
    with pytest.raises(QrarenaError) as caught:
        function(*arguments)
    assert "\n" not in str(caught.value)
    return str(caught.value)


# Refusals


def test_an_unknown_name_gets_the_nearest_or_the_list():
    games = ["leduc", "kuhn"]
    assert check_choice("game", "kuhn", games) == "kuhn"
    assert "did you mean 'leduc'?" in refusal(check_choice, "game", "Leduk", games)
    assert "choose from leduc, kuhn" in refusal(check_choice, "game", "go\nfish", games)


@pytest.mark.parametrize(
    "value", [-1, math.nan, math.inf, True, "2", None, pytest.param(10**400, id="huge")]
)
def test_bad_numbers_are_refused(value):
    assert "lambda must be a finite number" in refusal(check_number, "lambda", value)


@pytest.mark.parametrize("value", [0, -3, 2.0, True, "2", None, 2**63])
def test_bad_counts_are_refused(value):
    assert "hands must be a whole number" in refusal(check_count, "hands", value)


def test_good_numbers_become_plain_python():
    assert repr(check_count("hands", np.int32(7))) == "7"
    assert repr(check_number("p", np.float32(0.5), 0, 1)) == "0.5"
    assert repr(check_number("lambda", -0.0)) == "0.0"
    assert "above 0" in refusal(check_positive, "step", 0)
    assert one_line(OSError("two\n  lines")) == "OSError: two lines"


# Specs


@given(st.integers(), st.sampled_from(["ascending", "descending"]), FINITE)
def test_a_written_spec_reads_back(cards, order, lam):
    options = {"cards": cards, "order": order, "lambda": lam}
    spec = write_spec("game", options, DEFAULTS)
    assert (spec_name(spec), read_options(spec, DEFAULTS)) == ("game", options)
    assert ("cards" in spec) == (cards != 5)


@given(st.lists(st.sampled_from([*DEFAULTS, *"=,: \n1.-x"]), max_size=12).map("".join))
def test_any_spec_is_read_or_refused_in_one_line(rest):
    for spec in (f"game:{rest}", f"game:lambda=1,{rest}", rest):
        try:
            assert read_options(spec, DEFAULTS).keys() == DEFAULTS.keys()
        except QrarenaError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("game", "needs lambda"),
        ("game:lambda", "expected key=value"),
        ("game:lamda=2", "did you mean 'lambda'"),
        ("game:lambda=1,lambda=2", "twice"),
        ("game:lambda=1,cards=2.5", "cards must be a whole number"),
    ],
)
def test_a_bad_spec_names_its_fault(spec, reason):
    assert reason in refusal(read_options, spec, DEFAULTS)


# Files


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "new" / "file"
    files.write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), files.atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_a_write_goes_through_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    files.write_text(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


def test_unwritable_paths_are_refused_early_and_late(tmp_path):
    (tmp_path / "file").touch()
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "file" / "under", tmp_path / "pipe", tmp_path / ("x" * 300)):
        assert f"cannot write {path}" in refusal(files.check_writable, path)
        assert f"cannot write {path}" in refusal(files.write_text, path, "text")
    files.check_writable(tmp_path / "fine")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "pipe"]


@given(arrays(st.sampled_from([np.float64, np.int32]), st.integers(0, 20)), st.text())
def test_an_archive_reads_back_here_and_in_numpy(scratch, array, note):
    header = {**files.stamp("thing", 1), "note": note}
    files.write_archive(scratch, header, {"a": array})
    first = scratch.read_bytes()
    found, contents = files.read_archive(scratch, "thing", 2)
    assert found == header
    np.testing.assert_array_equal(contents["a"], array, strict=True)
    with np.load(scratch) as plain:
        np.testing.assert_array_equal(plain["a"], array, strict=True)
    files.write_archive(scratch, header, {"a": array})
    assert scratch.read_bytes() == first


@pytest.mark.parametrize("compress", [True, False])
def test_damage_at_any_byte_of_an_archive_never_gives_wrong_numbers(tmp_path, compress):
    path, array = tmp_path / "thing", np.linspace(0, 1, 600)  # longer than one read of a zip
    array[:-3] = 0
    files.write_archive(path, files.stamp("thing", 1), {"a": array}, compress)
    whole = path.read_bytes()
    for position in sorted({*range(min(350, len(whole))), *range(len(whole) - 170, len(whole))}):
        path.write_bytes(whole[:position])
        assert str(path) in refusal(files.read_archive, path, "thing", 1)
        for flip in (2, 0xFF):
            damaged = bytearray(whole)
            damaged[position] ^= flip
            path.write_bytes(damaged)
            try:
                _, contents = files.read_archive(path, "thing", 1)
            except QrarenaError as error:
                assert "\n" not in str(error)
            else:  # a byte without meaning, such as a date; or an array lost, which callers see
                assert all(np.array_equal(found, array) for found in contents.values()), position


def test_foreign_newer_and_pickled_archives_are_refused(tmp_path):
    path = tmp_path / "thing"
    assert "cannot read" in refusal(files.read_archive, path, "thing", 1)
    files.write_archive(path, files.stamp("thing", 2), {})
    assert "upgrade qrarena" in refusal(files.read_archive, path, "thing", 1)
    assert "not a qrarena other file" in refusal(files.read_archive, path, "other", 2)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(files.stamp("thing", 1)))
        with archive.open("a.npy", "w") as member:
            np.save(member, np.array([{}]), allow_pickle=True)
    assert "pickle" in refusal(files.read_archive, path, "thing", 1)


# Text


@given(
    st.lists(st.text("abc, 1Čλ😀", max_size=8), max_size=5),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_text_reads_alike_however_it_was_saved(scratch, lines, encoding, line_end):
    lines = ["seat,infoset,action,probability,and more columns", *lines]
    scratch.write_bytes(line_end.join(lines).encode(encoding))
    assert text.read_text(scratch) == "\n".join(lines)


def test_legacy_text_is_read_with_a_warning_and_other_bytes_are_refused(tmp_path, caplog):
    path = tmp_path / "file"
    path.write_bytes("Lisý".encode("cp1252"))
    assert text.read_text(path) == "Lisý"
    assert "Windows-1252" in caplog.text
    assert "larger than" in refusal(text.read_text, path, 3)
    path.write_bytes(b"\x89PNG\r\n\x1a\n\0")
    assert "not a text file" in refusal(text.read_text, path)
    path.write_bytes(codecs.BOM_UTF16_LE + b"a")
    assert "damaged" in refusal(text.read_text, path)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("top", ["", "My table, revised\n", "sep={}\n"])
def test_columns_are_found_by_name(separator, top):
    rows = [["Note", "Info Set", "P"], ["x", " K: ", '"0,5"'], ["", "", ""], ["y", "Q:", "1"]]
    table = top.format(separator) + "\n".join(separator.join(row) for row in rows)
    first = 3 if top else 2
    assert list(Table(table, "t.csv", ["info_set", "p"], ["seat"]).rows()) == [
        (first, {"info_set": "K:", "p": "0,5", "seat": ""}),
        (first + 2, {"info_set": "Q:", "p": "1", "seat": ""}),
    ]


@pytest.mark.parametrize(
    ("table", "reason"),
    [("a,c\n1,2", "no header row"), ("a,b,a\n", "appears twice"), ("a,b\n1,0,5", "line 2: more")],
)
def test_a_bad_table_names_its_fault(table, reason):
    assert reason in refusal(lambda: list(Table(table, "t.csv", ["a", "b"]).rows()))


@given(FINITE)
def test_a_printed_number_parses_exactly(number):
    assert text.parse_number(repr(number)) == number


def test_numbers_as_people_write_them():
    for cell in (".25", "0,25", "0,250", "1/4", "25 %", "2.5e-1"):
        assert text.parse_number(cell) == 0.25
    assert text.parse_number("(0.25)") == text.parse_number("−1/4") == -0.25
    assert "ambiguous" in refusal(text.parse_number, "1,250")
    for cell in ("", "nan", "inf", "1e999", "1/0", "1 1/2", "1_0", "1,2,3", "1 2"):
        assert "not a number" in refusal(text.parse_number, cell)


@given(st.text("=+-@\t\r\n ',\"a", max_size=6), FINITE)
def test_csv_keeps_text_as_text_and_numbers_as_numbers(cell, number):
    written = text.csv_lines([["name", "value"], [cell, number]])
    _, (name, value) = csv.reader(io.StringIO(written, newline=""))
    assert name in (cell, f"'{cell}")
    assert not name.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    assert float(value) == number


def test_csv_has_a_column_for_every_key(tmp_path):
    text.write_csv(tmp_path / "t.csv", [{"a": "=1"}, {"b": -2}])
    assert (tmp_path / "t.csv").read_text() == "a,b\n'=1,\n,-2\n"


# The machine


def test_container_limits_are_obeyed(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    unlimited = machine.cpu_count()
    for quota, cpus in (("max 100000", unlimited), ("50000 100000", 1), ("900000 1", unlimited)):
        (tmp_path / "cpu.max").write_text(quota)
        assert machine.cpu_count() == cpus
    (tmp_path / "memory.max").write_text("100000000")
    machine.require_memory("the game", 90e6)
    assert refusal(machine.require_memory, "the game", 2.5e9) == (
        "the game would need about 2.5 GB of memory, and 100 MB is available"
    )


def test_the_random_stream_is_splitmix64():
    from qrarena.common.compiled.jit import uniform

    # The generator's first outputs from the seed 0.
    outputs = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [uniform(np.uint64(0), n) for n in (1, 2, 3)] == [(z >> 11) / 2**53 for z in outputs]
