"""Gambit's strategic games (.nfg), listed by payoffs or by outcomes."""

import numpy as np

from ..core.tree import MAX_NODES
from ..generated.matrix import Matrix
from .gambit import Payoffs, Tokens
from .labels import distinct


def _strategies(tokens: Tokens) -> tuple[int, int, list[list[str]]]:
    """The number of each player's strategies, and their names if the file gives them."""
    place = tokens.place
    tokens.require("{", "{ and the players' strategies")
    named = [tokens.strings("strategies") for _ in range(2)] if tokens.next == "{" else []
    rows, columns = map(len, named) if named else (tokens.whole("a count") for _ in range(2))
    tokens.require("}", "} after two players' strategies")
    if not rows or not columns:
        raise tokens.error("a player has no strategies", place)
    if 1 + rows + rows * columns > MAX_NODES:
        cause = f"{rows:,} by {columns:,} strategies are more than the limit of {MAX_NODES:,} nodes"
        raise tokens.error(cause, place)
    return rows, columns, [distinct(own) for own in named]


def _by_outcomes(tokens: Tokens, cells: int) -> list[Payoffs]:
    outcomes = [(0.0, 0.0)]
    while tokens.skip("{"):
        tokens.string()
        outcomes.append(tokens.payoffs())
    tokens.require("}", "an outcome in braces, or }")
    table, what = [], f"an outcome's number for each of the {cells:,} cells"
    for _ in range(cells):
        place = tokens.place
        if (number := tokens.whole(what)) >= len(outcomes):
            raise tokens.error(f"there is no outcome {number}, only {len(outcomes) - 1}", place)
        table.append(outcomes[number])
    return table


def read_nfg(text: str, path: str) -> Matrix:
    tokens = Tokens(text, path)
    tokens.prologue("NFG", "1")
    rows, columns, labels = _strategies(tokens)
    cells = rows * columns
    tokens.string()
    if tokens.skip("{"):
        table = _by_outcomes(tokens, cells)
    else:
        what = f"one of the {2 * cells:,} payoffs"
        table = [(tokens.number(what), tokens.number(what)) for _ in range(cells)]
    if tokens.next:
        raise tokens.expected(f"the end of the file after {cells:,} cells")
    first, second = np.array(table).reshape(columns, rows, 2).T  # rows change fastest
    return Matrix(first, second, labels)
