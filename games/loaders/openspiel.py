"""Any finite two-player game of OpenSpiel's, named as `openspiel:GAME`."""

import contextlib
import functools
import os
import random
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...common.errors import QrarenaError, check_choice, one_line
from ..core.rules import CHANCE, END, Rules
from ..core.tree import MAX_DEPTH, MAX_NODES
from .labels import distinct
from .stored import StoredGame

PREFIX = "openspiel:"
_PROBES = 300
_MARGIN = 3  # times the limit that an estimate must reach for a game to be refused on it alone
_TRIAL = """
import sys, pyspiel
if sys.argv[2:]:
    import open_spiel.python.games
state = pyspiel.load_game(sys.argv[1]).new_initial_state()
for _ in range(50):
    if not state.is_terminal():
        state.apply_action(state.legal_actions()[0])
"""
_TRIAL_SECONDS = 60
_silencing = threading.Lock()  # two threads at once could leave standard error shut for good


@dataclass
class _State:
    inner: Any
    hidden: int | None = None  # seat 0's half of a simultaneous move
    seen: tuple[str, str] = ("", "")  # each seat's past, where OpenSpiel does not keep it

    @functools.cached_property
    def turn(self) -> int:
        if self.inner.is_terminal():
            return END
        if self.inner.is_chance_node():
            return CHANCE
        if self.inner.is_simultaneous_node():
            return 0 if self.hidden is None else 1
        return int(self.inner.current_player())

    @functools.cached_property
    def actions(self) -> dict[str, int]:
        if self.turn == CHANCE:
            player = self.inner.current_player()
            numbers = [number for number, _ in self.inner.chance_outcomes()]
        else:
            player, numbers = self.turn, self.inner.legal_actions(self.turn)
        if self.waits:
            return {"wait": 0}
        labels = [self.inner.action_to_string(player, number) for number in numbers]
        return dict(zip(distinct(labels, numbers), numbers, strict=True))

    @property
    def waits(self) -> bool:
        """Whether this is a simultaneous move in which the seat to move has no action."""
        return self.inner.is_simultaneous_node() and not self.inner.legal_actions(self.turn)


class OpenSpielRules(Rules):
    """In a simultaneous move seat 0 goes first, unseen."""

    def __init__(self, game: Any) -> None:
        kind = game.get_type()
        if game.num_players() != 2:
            raise QrarenaError(f"it must have two players, not {game.num_players()}")
        if kind.dynamics.name == "MEAN_FIELD":
            raise QrarenaError("it is a mean-field game, not one for two players")
        if kind.chance_mode.name == "SAMPLED_STOCHASTIC":
            raise QrarenaError("it samples chance's moves and does not give their probabilities")
        self.game = game
        self._perfect = kind.information.name == "PERFECT_INFORMATION"
        self._observed = not self._perfect and not kind.provides_information_state_string
        if self._observed and not kind.provides_observation_string:
            raise QrarenaError("it has hidden information, and does not say what a player sees")

    def _state(self, inner: Any, seen: tuple[str, str]) -> _State:
        if self._observed and not inner.is_terminal() and not inner.is_chance_node():
            first, second = (f"{seen[k]}[{inner.observation_string(k)}]" for k in (0, 1))
            seen = (first, second)
        return _State(inner, seen=seen)

    def start(self) -> _State:
        return self._state(self.game.new_initial_state(), ("", ""))

    def turn(self, state: _State) -> int:
        return state.turn

    def moves(self, state: _State) -> list[str]:
        return list(state.actions)

    def chances(self, state: _State) -> list[float]:
        return [chance for _, chance in state.inner.chance_outcomes()]

    def play(self, state: _State, move: str) -> _State:
        action, seen = state.actions[move], state.seen
        if self._observed and state.turn != CHANCE:
            seen = (seen[0] + move, seen[1]) if state.turn == 0 else (seen[0], seen[1] + move)
        if not state.inner.is_simultaneous_node():
            return self._state(state.inner.child(action), seen)
        if state.hidden is None:
            return _State(state.inner, action, seen)
        inner = state.inner.clone()
        inner.apply_actions([state.hidden, action])
        return self._state(inner, seen)

    def infoset(self, state: _State) -> str:
        if self._observed:
            return state.seen[state.turn]
        if self._perfect:  # some such games describe only the position, which forgets the past
            return str(state.inner.history_str()) or "start"
        return str(state.inner.information_state_string(state.turn)) or "start"

    def payoffs(self, state: _State) -> list[float]:
        return list(state.inner.returns())


def _check_size(rules: Rules) -> None:
    """Knuth's estimate of a tree's size from random paths, which spares walking a hopeless one."""
    generator, total = random.Random(0), 0
    for _ in range(_PROBES):
        state, width = rules.start(), 1
        for _ in range(MAX_DEPTH + 1):
            if rules.turn(state) == END or not (moves := rules.moves(state)):
                break
            width *= len(moves)
            total += width
            if total > _PROBES * _MARGIN * MAX_NODES:
                raise QrarenaError(
                    f"the game is larger than the limit of {MAX_NODES:,} nodes, by an estimate "
                    "from random play; its parameters may give a smaller one"
                )
            state = rules.play(state, generator.choice(moves))
        else:
            raise QrarenaError(f"the game is deeper than the limit of {MAX_DEPTH} moves")


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """OpenSpiel's C++ prints each error as well as raising it."""
    with _silencing:
        sys.stderr.flush()
        saved = os.dup(2)
        try:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _check_survives(game_string: str, in_python: bool) -> None:
    """Some senseless parameters crash OpenSpiel, so they are tried in another process first."""
    command = [sys.executable, "-P", "-c", _TRIAL, game_string, *["python"] * in_python]
    try:
        trial = subprocess.run(command, capture_output=True, timeout=_TRIAL_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise QrarenaError(f"OpenSpiel did not start it within {_TRIAL_SECONDS} s") from None
    if trial.returncode not in (0, 1):  # 1 is an exception, which is met again here and explained
        raise QrarenaError("OpenSpiel crashes on it; check its parameters")


def require_openspiel() -> Any:
    """The module `pyspiel`, which is optional."""
    try:
        import pyspiel
    except ImportError:
        raise QrarenaError("OpenSpiel is missing: pip install 'qrarena[openspiel]'") from None
    return pyspiel


def _register_python_games() -> None:
    """OpenSpiel knows of the games that are written in Python only once they are imported."""
    try:
        import open_spiel.python.games  # noqa: F401
    except ImportError as error:
        raise QrarenaError(f"OpenSpiel's Python games do not load ({one_line(error)})") from None


def register(game_string: str) -> None:
    """Make OpenSpiel know the games that the string names, or refuse an unknown one."""
    pyspiel = require_openspiel()
    names = re.findall(r"^[^(]*|\w+(?=\()", game_string)  # a parameter may be another game
    if not set(names) <= set(pyspiel.registered_names()):
        _register_python_games()
    check_choice("OpenSpiel game", names[0], pyspiel.registered_names())


def _rules(game_string: str) -> Rules:
    register(game_string)
    if "=" in game_string:
        _check_survives(game_string, "open_spiel.python.games" in sys.modules)
    with silenced():  # not for the walk that follows, which shows its progress
        rules = OpenSpielRules(require_openspiel().load_game(game_string))
        _check_size(rules)
    return rules


def openspiel_game(spec: str, beside: str = "") -> StoredGame:
    name, bracket, parameters = spec.partition("(")
    spec = name.lower() + bracket + parameters
    try:
        try:
            rules = _rules(spec.partition(":")[2].strip())
        except QrarenaError as error:
            raise QrarenaError(f"{spec}: {error}") from None
        return StoredGame(spec, rules)
    except (QrarenaError, OSError):
        raise
    except Exception as error:  # a game written in Python may raise anything
        said = " ".join(str(error).split())[:300] or type(error).__name__
        raise QrarenaError(f"{spec}: OpenSpiel refuses it: {said}") from None
