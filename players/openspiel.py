"""An OpenSpiel policy, read out as a strategy. OpenSpiel is optional."""

import contextlib
import itertools
import logging
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import QrarenaError, one_line
from ..games.catalogue import load_game
from ..games.core.game import Game
from ..games.core.layout import set_sums, spread, to_behaviour
from ..games.core.tree import MAX_NODES
from ..games.envs.openspiel import Choice, StateReader, is_named, twin_names
from ..games.loaders.openspiel import PREFIX, silenced
from ..strategies.strategy import Strategy

_log = logging.getLogger("qrarena")
#: The OpenSpiel games that are built in, and the game of ours that tells as many states apart.
_BUILT_IN = {
    "kuhn_poker": "kuhn",
    "leduc_poker": "leduc:suits=distinct",
    "leduc_poker(suit_isomorphism=True)": "leduc",
}
_ROUNDING = 1e-5  # a network's probabilities are often in single precision
#: The probability of each legal action, by OpenSpiel's number.
PolicyRow = dict[int, float]


def is_policy(obj: object) -> bool:
    """Tell whether this is an OpenSpiel policy, of Python's or of C++'s. It imports nothing."""
    modules = (sys.modules.get(name) for name in ("open_spiel.python.policy", "pyspiel"))
    return any(isinstance(obj, getattr(module, "Policy", ())) for module in modules)


def policy_game(policy: Any) -> Game | None:
    """Load our version of the policy's game. A policy of C++ names no game, and gives None."""
    if (theirs := getattr(policy, "game", None)) is None:
        return None
    built_in = (spec for name, spec in _BUILT_IN.items() if is_named(theirs, name))
    return load_game(next(built_in, f"{PREFIX}{theirs}".removesuffix("()")))


def policy_strategy(policy: Any, game: Game) -> Strategy:
    """Read out the strategy that has the same payoffs in `game` as the policy, against anyone.

    Where `game` merges suits, nobody can answer a policy's use of them. The strategy may then be
    less exploitable than the policy is in OpenSpiel, and a warning says so.
    """
    # A *twin* is an OpenSpiel game with the same rules. A policy that names none is tried in each.
    twins = twin_names(game) if getattr(policy, "game", None) is None else [policy.game]
    if not game.is_listed or game.form.size > MAX_NODES:
        raise QrarenaError(f"reading a policy needs every history, and {game.spec} has too many")
    refusals = []
    for twin in twins:
        try:
            return _Reading(policy, game, twin).strategy()
        except QrarenaError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _stated(policy: Any, state: Any, seat: int) -> Any:
    in_cpp = isinstance(policy, sys.modules["pyspiel"].Policy)
    with silenced() if in_cpp else contextlib.nullcontext():
        if not state.is_simultaneous_node():
            return policy.action_probabilities(state)
        return (policy.get_state_policy if in_cpp else policy.action_probabilities)(state, seat)


def _row(policy: Any, state: Any, seat: int, choice: Choice) -> PolicyRow:
    legal = list(choice.numbers.values())
    if len(legal) == 1:
        return {legal[0]: 1.0}
    place = f"for player {seat} at {choice.infoset[:60]!r} of {state.get_game()}"
    try:
        stated = {int(a): float(p) for a, p in dict(_stated(policy, state, seat)).items()}
    except Exception as error:  # it is the user's code
        raise QrarenaError(f"the OpenSpiel policy fails {place} ({one_line(error)})") from error
    row = {action: stated.get(action, 0.0) for action in legal}
    totals = sum(row.values()), sum(map(abs, stated.values()))
    if not all(abs(total - 1) <= _ROUNDING for total in totals):
        raise QrarenaError(
            f"the OpenSpiel policy gives {stated!s:.100} {place}, which are not probabilities of "
            f"the legal actions {legal!s:.60}"
        )
    return {action: p / totals[0] for action, p in row.items()}


class _Reading:
    """Asks a policy at every history of a twin.

    Several of OpenSpiel's information states may be one set of ours. They differ only in suits, so
    they are equally likely. Payoffs are linear in the plan and not in the behaviour, so it is their
    plans that are averaged.
    """

    def __init__(self, policy: Any, game: Game, twin: Any) -> None:
        self._policy, self._game, self._reader = policy, game, StateReader(game, twin)
        self._plans = [np.zeros(seat.sequences) for seat in game.layout.seats]
        self._behaviours = [np.zeros(seat.sequences) for seat in game.layout.seats]
        #: The first plan that was met in each set, and whether another has differed from it.
        self._first: dict[tuple[int, int], Floats] = {}
        self._uses_suits = False
        self._rows: dict[tuple[int, str, str], PolicyRow] = {}
        self._has_states = self._reader.twin.get_type().provides_information_state_string

    def strategy(self) -> Strategy:
        stack = [(self._reader.twin.new_initial_state(), (1.0, 1.0))]
        while stack:
            stack.extend(self._children(*stack.pop()))
        if self._uses_suits:
            _log.warning(
                "the OpenSpiel policy plays the suits differently, and %s merges them: payoffs are "
                "exact, but it may be more exploitable in %s",
                self._game.spec,
                _BUILT_IN["leduc_poker"],
            )
        behaviours = []
        for seat, plan, mean in zip(
            self._game.layout.seats, self._plans, self._behaviours, strict=True
        ):
            reached = spread(seat, set_sums(seat, plan)) > 0
            behaviours.append(to_behaviour(seat, np.where(reached, plan, mean)))
        return Strategy(self._game, (behaviours[0], behaviours[1]))

    def _children(self, state: Any, reach: tuple[float, float]) -> Iterator[Any]:
        """Yield each next state, with the probability that each seat plays towards it."""
        if state.is_chance_node():
            for outcome, _ in state.chance_outcomes():
                yield state.child(outcome), reach
        elif state.is_simultaneous_node():
            rows = (self._ask(state, seat, reach[seat]).items() for seat in (0, 1))
            for (first, p), (second, q) in itertools.product(*rows):
                child = state.clone()
                child.apply_actions([first, second])
                yield child, (reach[0] * p, reach[1] * q)
        elif not state.is_terminal():
            seat = state.current_player()
            for action, p in self._ask(state, seat, reach[seat]).items():
                after = (reach[0], reach[1] * p) if seat else (reach[0] * p, reach[1])
                yield state.child(action), after

    def _ask(self, state: Any, seat: int, reach: float) -> PolicyRow:
        choice = self._reader.choice(state, seat)
        assert choice is not None
        row = _row(self._policy, state, seat, choice)
        theirs = state.information_state_string(seat) if self._has_states else ""
        known = self._rows.setdefault((seat, choice.infoset, theirs), row)
        if known is row:
            self._add(seat, choice, row, reach)
        elif not all(math.isclose(p, known[a], abs_tol=_ROUNDING) for a, p in row.items()):
            raise QrarenaError(
                f"the OpenSpiel policy gives player {seat} different probabilities within the "
                f"information set {choice.infoset[:60]!r}: it reads what is hidden, or it samples"
            )
        return known

    def _add(self, seat: int, choice: Choice, row: PolicyRow, reach: float) -> None:
        layout = self._game.layout
        index = layout.set_index(seat, choice.infoset)
        ordered = np.array([row[choice.numbers[a]] for a in layout.set_actions(seat, index)])
        sequences = slice(*layout.seats[seat].first[index : index + 2])
        plan = reach * ordered
        first = self._first.setdefault((seat, index), plan)
        self._uses_suits |= bool(np.abs(plan - first).max() > _ROUNDING)
        self._plans[seat][sequences] += plan
        self._behaviours[seat][sequences] += ordered
