"""A blueprint as rows to read: filtered, in a natural order, or set against another."""

import fnmatch
from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.errors import QrarenaError, check_count, unknown
from ...common.files import PathLike
from ...games.catalogue import GameSource
from ...games.game import Game
from ...games.poker.limit import LimitPoker, poker_rules
from ...games.poker.rules import infoset_parts
from ...games.sequence.treeplex import set_sums
from ...players.catalogue import PlayerSource, load_fixed
from .strategy_reach import visits
from .strategy_rows import SAMPLE, WHOLE, Rows, StrategyRow, line_order

_SAME = 1e-9


class StrategyTable(Rows):
    """Get one from `show`."""

    def plot(self, path: PathLike, *, force: bool = False) -> None:
        """Draw the rows as a PNG file. Any other kind of file is replaced only with `force`."""
        from .strategy_plot import plot_strategy

        plot_strategy(self, path, force)


def _cards(rules: LimitPoker, typed: str) -> set[str]:
    """A card, or both suits of a rank."""
    wanted = typed.strip().lower()
    found = {card for card in rules.rank if wanted in (card.lower(), card.rstrip("sh").lower())}
    if not found:
        raise unknown("card", typed, rules.rank)
    return found


def _filters(
    game: Game, card: str | None, board: str | None, line: str | None, infoset: str | None
) -> list[Callable[[str], bool]]:
    def like(text: str, pattern: str) -> bool:
        return fnmatch.fnmatchcase(text.lower(), pattern.strip().lower())

    tests: list[Callable[[str], bool]] = []
    if infoset is not None:
        tests.append(lambda name: like(name, infoset))
    if (card, board, line) == (None, None, None):
        return tests
    rules = poker_rules(game, f"{game.spec} has no card, board or line to filter by; use infoset")
    if card is not None:
        own = _cards(rules, str(card))
        tests.append(lambda name: infoset_parts(name)[0] in own)
    if board is not None:
        boards = {""} if str(board).lower() in ("", "none") else _cards(rules, str(board))
        tests.append(lambda name: infoset_parts(name)[1] in boards)
    if line is not None:
        pattern = "" if line.lower() == "start" else line
        tests.append(lambda name: like(infoset_parts(name)[2], pattern))
    return tests


def _reading_order(game: Game, row: StrategyRow) -> tuple[Any, ...]:
    if not game.rules.rank:
        return row.seat, -round(row.reach, 12)
    card, board, line = infoset_parts(row.infoset)
    rank = game.rules.rank
    return row.seat, line_order(line), rank.get(board, -1), board, rank[card], card


def show(
    blueprint: PlayerSource,
    *,
    game: GameSource | None = None,
    seat: int | None = None,
    card: str | None = None,
    board: str | None = None,
    line: str | None = None,
    infoset: str | None = None,
    against: PlayerSource | None = None,
    limit: int | None = None,
) -> StrategyTable:
    """The information sets that pass every filter; `line` and `infoset` are glob patterns.

    With `against`, only those at which the two differ, by falling `weight`. `limit` keeps the rows
    with the most reach or weight, and 0 keeps all.
    """
    seats = [0, 1] if seat is None else [check_count("seat", seat, 0, 1)]
    limit = None if limit is None else check_count("limit", limit, 0)
    loaded = [load_fixed(blueprint, game, " to show")]
    game = (first := loaded[0][1]).game
    tests = _filters(game, card, board, line, infoset)
    loaded += [] if against is None else [load_fixed(against, game, " to compare with")]
    named = [(player.name, strategy) for player, strategy in loaded]
    names, strategies = zip(*named, strict=True)
    if (
        seat is None
        and first.form.symmetric
        and all(np.array_equal(*s.behaviours) for s in strategies)
    ):
        seats = [0]

    parts, passed = [], 0
    for side in seats:
        reaches, opponents = zip(*(visits(s, side) for s in strategies), strict=True)
        score = reach = np.mean(reaches, axis=0)
        kept = np.arange(first.form.seats[side].sets)
        if tests:
            labels = (first.form.set_name(side, index) for index in range(len(kept)))
            kept = np.flatnonzero([all(test(label) for test in tests) for label in labels])
        passed += len(kept)
        if against is not None:
            gaps = np.abs(first.behaviours[side] - strategies[1].behaviours[side])
            moved = set_sums(first.form.seats[side], gaps) / 2
            score, kept = reach * moved, kept[moved[kept] > _SAME]
        parts.append(np.column_stack([np.full(len(kept), side), kept, reach[kept], score[kept]]))
    if not passed:
        sets = first.form.seats[0].sets
        hint = f"; their names look like {first.form.set_name(0, sets - 1)!r}" if sets else ""
        raise QrarenaError(f"no information set of {game.spec} passes these filters{hint}")

    found = np.concatenate(parts)
    if limit is None:
        limit = SAMPLE if against is not None or len(found) > WHOLE else 0
    rows = []
    for at in np.argsort(-found[:, 3].round(12), kind="stable")[: limit or None]:
        side, (_, index, share, weight) = int(found[at, 0]), found[at].tolist()
        name = first.form.set_name(side, int(index))
        own, *others = (strategy.probabilities(side, name) for strategy in strategies)
        other, weight = (others[0], weight) if others else (None, None)
        rows.append(StrategyRow(side, name, share, own, other, weight))
    rows.sort(key=lambda row: (-round(row.weight or 0, 12), _reading_order(game, row)))
    return StrategyTable(
        game, names, opponents, tuple(rows), len(found), any(p.estimated for p, _ in loaded)
    )
