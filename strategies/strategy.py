"""A strategy for both seats, and how it moves between layouts. Nothing here imports numba."""

import functools
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import QrarenaError, check_count
from ..common.machine import require_memory
from ..games.catalogue import GameSource, load_game
from ..games.core.form import SequenceForm
from ..games.core.game import Game, Side
from ..games.core.layout import Layout, to_behaviour

#: The memory that a table takes for each set, with its text.
_TABLE_BYTES = 600


def check_table_size(sets: int) -> None:
    require_memory(f"a table of {sets:,} information sets", sets * _TABLE_BYTES)


@dataclass(frozen=True, eq=False)
class Strategy:
    game: Game
    behaviours: tuple[Floats, Floats] = field(repr=False)

    @property
    def layout(self) -> Layout:
        """Says where in `behaviours` each information set's probabilities are."""
        return self.game.layout

    @property
    def form(self) -> SequenceForm:
        """The same layout as a sequence form, which not every strategy has."""
        return self.game.form

    def side(self, seat: int) -> Side:
        return Side(self.game, self.behaviours[seat])

    @property
    def solved_with(self) -> dict[str, Any]:
        """The `solver` and the parameters that gave it; empty if no solver did."""
        return {}

    @property
    def aimed_at(self) -> dict[int, "Strategy"]:
        """The strategies of the files and bots that it was solved against, by their place in its
        list of opponents."""
        return {}

    def plan(self, seat: int) -> Floats:
        from ..games.core.kernels import to_plan

        return to_plan(self.form.seats[seat], self.behaviours[seat])

    def probabilities(self, seat: int, infoset: str) -> dict[str, float]:
        """The probability of each legal action at an information set, such as `KQ:rc/cr`."""
        seat = check_count("seat", seat, 0, 1)
        try:
            return _row(self, seat, self.layout.set_index(seat, infoset))
        except KeyError:
            raise QrarenaError(
                f"seat {seat} of {self.game.spec} has no information set {infoset!r}"
            ) from None

    def table(self) -> list[dict[str, dict[str, float]]]:
        """For each seat, the action probabilities at every information set."""
        sets = [rows.sets for rows in self.layout.seats]
        check_table_size(sum(sets))
        return [table_part(self, seat, range(count)) for seat, count in enumerate(sets)]

    def check_game(self, game: GameSource, name: str = "the blueprint") -> None:
        """Refuse a game other than the one solved, and say how to solve that one."""
        game = load_game(game)
        if game.fingerprint == self.game.fingerprint:
            return
        _ = game.rules  # refuses a game with no tree
        words, unused = ["qrarena", "solve", game.spec], {"iterations", "opponent_digests"}
        if game.is_listed:  # it needs no buckets, so every solve of it has real cards
            unused |= {"real", "flops"}
        for key, value in self.solved_with.items():
            if key == "opponent" and isinstance(value, list):
                words += [word for name in value for word in ("--opponent", name)]
            elif key not in unused:
                items = value if isinstance(value, list) else [value]
                text = ",".join(str(item).removesuffix(".0") for item in items)
                words += [f"--{key.replace('_', '-')}", *([] if value is True else [text])]
        raise QrarenaError(
            f"{name} is for {self.game.spec}, which is a different game from {game.spec}; "
            f"make one with: {shlex.join(words)} --out FILE"
        )


def _row(strategy: Strategy, seat: int, index: int) -> dict[str, float]:
    first = strategy.layout.seats[seat].first
    row = strategy.behaviours[seat][first[index] : first[index + 1]].tolist()
    return dict(zip(strategy.layout.set_actions(seat, index), row, strict=True))


def table_part(strategy: Strategy, seat: int, sets: range) -> dict[str, dict[str, float]]:
    """Map the names of some of a seat's information sets to their actions' probabilities."""
    return {strategy.layout.set_name(seat, i): _row(strategy, seat, i) for i in sets}


def mixture(weights: Mapping[Strategy, float]) -> Strategy:
    """The strategy of one who draws among these for each hand, in proportion to their weights."""
    some = next(iter(weights))
    first, second = (
        to_behaviour(treeplex, np.sum([w * one.plan(seat) for one, w in weights.items()], axis=0))
        for seat, treeplex in enumerate(some.form.seats)
    )
    return Strategy(some.game, (first, second))


def same_layout(one: Game, other: Game) -> bool:
    return one.layout.identity == other.layout.identity


def translate(strategy: Strategy, game: Game) -> Strategy:
    """Return the strategy in `game`'s layout. That loses whatever the layout cannot tell apart."""
    if same_layout(strategy.game, game):
        return strategy
    first, second = (game.translate(strategy.game, s, strategy.behaviours[s]) for s in (0, 1))
    return Strategy(game, (first, second))


def sighted(strategy: Strategy, game: Game) -> Strategy:
    """Put a strategy that ignores its cards in `game`'s buckets, so that a response to it can look
    at cards. Any other strategy stays in its own."""
    return translate(strategy, game.with_form()) if strategy.game.is_blind else strategy


def analysable(strategy: Strategy, game: Game) -> Strategy:
    """As `sighted`, but a strategy without a sequence form also moves to `game`'s nested buckets.

    Each of those then plays the mean of its holdings, and figures hold only within them.
    """
    return (
        sighted(strategy, game) if strategy.game.has_form else _nested(strategy, game.with_form())
    )


_nested = functools.lru_cache(maxsize=2)(translate)
