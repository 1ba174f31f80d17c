"""Reading and refusing TOML configs."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.arena.config_files import find_config
from qrarena.arena.runs.config import (
    BlueprintConfig,
    Config,
    parse_config,
    read_config,
)
from qrarena.arena.runs.plan import make_plan
from qrarena.common import QrarenaError
from qrarena.configs import SHIPPED, shipped_names

CFR = '[blueprints.a]\nsolver = "cfr"\n'
RQR = '[blueprints.b]\nsolver = "rqr"\n'
KUHN = 'game = "kuhn"\n'


def test_blueprints_inherit_lambda_and_seed():
    config = parse_config(f"{KUHN}lambda = 2\nseed = 7\n{CFR}{RQR}lambda = 0\nseed = 0\np = 1")
    assert config.solve_options("a") == {"solver": "cfr", "lam": 2, "seed": 7}
    assert config.solve_options("b") == {"solver": "rqr", "lam": 0, "seed": 0, "p": 1}
    assert config.gain_options["lam"] == 2


def test_gain_is_measured_at_the_only_lambda_given():
    assert parse_config(f"{KUHN}{CFR}{RQR}lambda = 3").gain_options["lam"] == 3
    assert parse_config(KUHN + CFR).gain_options == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'gaem = "kuhn"\n{CFR}', "unknown key 'gaem'; did you mean 'game'"),
        (f"{KUHN}{RQR}lamda = 2", "blueprints.b: unknown key 'lamda'; did you mean 'lambda'"),
        (f"{KUHN}{RQR}lam = 2", "did you mean 'lambda'"),
        (f"{KUHN}round_robin = false\n{CFR}", "did you mean 'round-robin'"),
        (f"{KUHN}{CFR}hands = 5", "'hands' belongs above the first"),
        (f"{KUHN}iterations = 5\n{CFR}", "'iterations' belongs in a"),
        (CFR, "'game' is missing"),
        (f"{KUHN}[blueprints.a]", "'blueprints.a.solver' is missing"),
        (f"{KUHN}[blueprints]", "no blueprints and no players"),
        (f"{KUHN}[[blueprints]]", "blueprints must be a table"),
        (f"{KUHN}hands = 0\n{CFR}", "hands must be a whole number of at least 1"),
        (f"{KUHN}hands = true\n{CFR}", "hands must be a whole number, not True"),
        (f"{KUHN}workers = 0\n{CFR}", "workers must be"),
        (f"{KUHN}seed = -1\n{CFR}", "seed must be"),
        (f"{KUHN}lambda = nan\n{CFR}", "^lambda must be a finite number"),
        (f'{KUHN}lambda = "2"\n{CFR}', "lambda must be a number, not '2'"),
        (f'{KUHN}lambda = [1, "2"]\n{CFR}', r"^lambda\[1\] must be a number, not '2'"),
        (
            f"{KUHN}lambda = [1, 2]\nweights = [1]\n{CFR}",
            "^weights must be as many as the values of lambda: 2, not 1",
        ),
        (f"{KUHN}{RQR}max_exploitability = 1", "did you mean 'max-exploitability'"),
        (f"{KUHN}lambda = 1\n{RQR}max-exploitability = 1", "rqr takes no max-exploitability"),
        (f"{KUHN}opponents = [2]\n{CFR}", r"opponents\[0\] must be text"),
        (f"{KUHN}{RQR}lambda = -1", "blueprints.b: lambda must be"),
        (f"{KUHN}{RQR}", "blueprints.b: .*lambda"),
        (f"{KUHN}{CFR}p = 0.5", "blueprints.a: cfr takes no p"),
        (f'{KUHN}[blueprints.a]\nsolver = "rqrr"', "did you mean 'rqr'"),
        (f"{KUHN}{CFR}lambda = 1\n{RQR}lambda = 2", "set a top-level lambda"),
        (f"{KUHN}{CFR}{CFR.replace('.a', '.A')}", "differ only in case"),
        ("version = 2\nnovelty = 1", "version is 2.*upgrade"),
        ('version = "1"', "version must be a whole number"),
        ('seed = 1\ngame =\xa0"kuhn"', r"line 2.*game =\\xa0"),
        ("game = kuhn", "not valid TOML.*line 1"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(QrarenaError, match=message):
        parse_config(text)


@pytest.mark.parametrize(
    "name", ["../x", "a/b", "a\\b", "", ".", "a.", "-a", "a b", "a\n", "NUL", "com1.x", "x" * 65]
)
def test_a_blueprint_name_must_be_a_safe_file_name(name):
    with pytest.raises(QrarenaError, match="not a safe file name"):
        parse_config(f'{KUHN}[blueprints.{json.dumps(name)}]\nsolver = "cfr"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = f"# café\n{KUHN}hands = 12\n{CFR}"
    (tmp_path / "a.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_config(tmp_path / "a.toml") == parse_config(text)


VALUES = st.sampled_from(
    [
        "0",
        "1",
        "-1",
        "0.5",
        "inf",
        "9" * 400,
        "true",
        '"cfr"',
        '"\\n"',
        "[]",
        "[[]]",
        "{}",
        "10:00:00",
    ]
)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.dictionaries(st.sampled_from(Config.known_keys()), VALUES, max_size=2),
    st.dictionaries(st.sampled_from(BlueprintConfig.known_keys()), VALUES, max_size=2),
)
def test_any_value_is_accepted_or_refused_in_one_line(top, inner):
    def lines(table):
        return "".join(f"{key} = {value}\n" for key, value in table.items())

    text = (
        lines({"game": '"kuhn"', **top}) + "[blueprints.a]\n" + lines({"solver": '"cfr"', **inner})
    )
    try:
        assert parse_config(text).settings.most_hands >= 1
    except QrarenaError as error:
        assert "\n" not in str(error)
        assert any(key in str(error) for key in (*top, *inner, "TOML"))


def test_shipped_configs_are_found_unless_a_file_has_that_path(tmp_path):
    with contextlib.chdir(tmp_path):
        (tmp_path / "leduc").mkdir()  # as after `--out leduc`
        assert find_config("leduc") == find_config("configs/leduc.toml") == SHIPPED / "leduc.toml"
        for missing in ("leduc.toml", "mine/leduc.toml"):
            with pytest.raises(QrarenaError, match="cannot read"):
                read_config(find_config(missing))
        with pytest.raises(QrarenaError, match="did you mean 'leduc'"):
            find_config("ledcu")
        (tmp_path / "configs").mkdir()
        (tmp_path / "configs/leduc.toml").write_text(KUHN + CFR)
        assert read_config(find_config("configs/leduc.toml")).game == "kuhn"


@pytest.mark.parametrize("name", ["leduc", "leduc-rlcard", "one-card", "goofspiel"])
def test_each_shipped_config_plans_every_match(name):
    assert name in shipped_names()
    path = find_config(name)
    plan = make_plan(read_config(path), path)
    assert plan.game.spec == name
    assert "qse" in {entry.solver for entry in plan.config.blueprints.values()}
    count = len(plan.config.blueprints)
    among = count * (count - 1) // 2 if plan.config.round_robin else 0
    assert len(set(plan.pairings())) == count * len(plan.opponents) + among
    lambdas = {opponent.lam for opponent in plan.opponents.values()} - {None}
    assert len(lambdas) >= 5 and "best-response" in plan.opponents
