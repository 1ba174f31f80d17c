import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.common import QrarenaError
from qrarena.common.files import read_archive, write_archive
from qrarena.solvers import load_blueprint, solve


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("blueprint") / "leduc.qrb"
    blueprint = solve("leduc", "rqr", lam=2, iterations=200, seed=7)
    blueprint.save(path)
    return blueprint, path


def test_a_blueprint_comes_back_whole(saved, tmp_path):
    blueprint, path = saved
    loaded = load_blueprint(path, "leduc:ranks=3")
    assert loaded.table() == blueprint.table()
    assert (loaded.solver, loaded.seed, loaded.parameters["lambda"]) == ("rqr", 7, 2)
    solve("leduc", "rqr", lam=2, iterations=200, seed=7).save(tmp_path / "again.qrb")
    assert (tmp_path / "again.qrb").read_bytes() == path.read_bytes()


def test_the_wrong_game_is_refused_with_the_right_command(saved):
    with pytest.raises(QrarenaError, match="qrarena solve leduc-rlcard --solver rqr --lambda 2 "):
        load_blueprint(saved[1], "leduc-rlcard")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.floats(0, 1, exclude_max=True), st.integers(0, 255), st.booleans())
def test_damage_is_refused_or_harmless(saved, where, byte, cut):
    blueprint, path = saved
    data = bytearray(path.read_bytes())
    at = int(where * len(data))
    data[at] = byte
    damaged = path.with_name("damaged.qrb")
    damaged.write_bytes(data[:at] if cut else data)
    try:
        loaded = load_blueprint(damaged)
    except QrarenaError as error:
        assert "damaged.qrb" in str(error)
    else:
        assert not cut and loaded.table() == blueprint.table()


@pytest.mark.parametrize(
    ("header", "arrays", "cause"),
    [
        ({"version": 99}, {}, "upgrade qrarena"),
        ({"format": "other"}, {}, "not a qrarena blueprint"),
        ({"fingerprint": "0"}, {}, "other rules"),
        ({}, {"seat0": np.ones(3)}, "wrong size"),
        ({}, {"seat1": np.full(337, np.nan)}, "not made of probabilities"),
    ],
)
def test_a_foreign_file_is_refused(saved, tmp_path, header, arrays, cause):
    stored, stored_arrays = read_archive(saved[1], "blueprint", 1)
    write_archive(tmp_path / "x.qrb", stored | header, stored_arrays | arrays)
    with pytest.raises(QrarenaError, match=cause):
        load_blueprint(tmp_path / "x.qrb")


@pytest.mark.parametrize("name", ["notes.toml", "table.json"])
def test_a_blueprint_never_replaces_other_work(saved, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(QrarenaError, match=name):
        saved[0].save(tmp_path / name)
    assert (tmp_path / name).read_text() == "mine"
