"""The last round's betting, turned into the columns that `real_kernels.py` sweeps.

If the responder's choices are fixed, what its holding wins is a sum over the fixed player's
holdings. Each such sum is a *column*, and the responder takes the best of them. A column has two
numbers for each of the fixed player's buckets: what the responder wins if its own holding is the
worse one, and the *step*, which is how much more it wins if its holding is the better one.

The sweep's time goes by the number of columns, and of the choices between them, so both are kept
few.
"""

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ...core.rules import END
from ..betting.tree import FOLD, BettingTree, Node
from .real_kernels import Columns


class _Value(NamedTuple):
    """What a holding wins below a node: a column, and for each choice the best of its options.

    Every choice also has an option that is worth 0, which is not listed.
    """

    #: (2, buckets, lines): the amounts when the responder's holding is worse, and the steps.
    column: Floats
    choices: list[list["_Value"]]

    def plus(self, column: Floats) -> "_Value":
        return _Value(self.column + column, self.choices)

    def options(self) -> list["_Value"]:
        """Write this as the best of some values: c + max(0, a, b) = max(c, c + a, c + b).

        So a later choice merges with the one before it. A sum of several choices stays as it is.
        """
        if len(self.choices) != 1:
            return [self]
        return [_Value(self.column, []), *(option.plus(self.column) for option in self.choices[0])]


def _total(values: Sequence[_Value]) -> _Value:
    choices = [choice for value in values for choice in value.choices]
    return _Value(np.sum([value.column for value in values], axis=0), choices)


def _best(values: Sequence[_Value]) -> _Value:
    """Make the responder's choice among some values: max(a, b, c) = a + max(0, b - a, c - a).

    The base, a, must leave nothing more to choose. There is always such an option, since a fold, a
    call or the largest raise ends the responder's choices, or leaves just one, which is merged.
    """
    options = [option for value in values for option in value.options()]
    base = next(option for option in options if not option.choices)
    others = [option.plus(-base.column) for option in options if option is not base]
    return _Value(base.column, [others] if others else [])


def _packed(root: _Value) -> Columns:
    """Number the columns. Those with choices of their own are *inner*, and come first, parents
    before children. The others are *plain*, and follow choice by choice, from the deepest up."""
    inner, choices = [root], []
    for parent, value in enumerate(inner):  # which grows meanwhile
        for options in value.choices:
            first = len(inner)
            inner += [option for option in options if option.choices]
            choices.append((parent, first, len(inner), [o for o in options if not o.choices]))
    values, rows = list(inner), []
    for *row, plain in reversed(choices):
        values += plain
        rows.append((*row, len(values)))
    worse, step = np.transpose([value.column for value in values], (1, 2, 0, 3))
    amounts = aligned_zeros(len(worse), 3, len(values), WIDTH)
    amounts[..., : worse.shape[2]] = np.stack((worse, step, 2 * worse + step), axis=1)
    amounts[abs(amounts) < 1e-12] = 0.0  # subnormal numbers are slow
    return Columns(amounts, len(inner) * WIDTH, np.array(rows, np.int64).reshape(-1, 4) * WIDTH)


def round_shape(betting: BettingTree, node: Node) -> object:
    """Return a key that two nodes of the last round share if the same betting can follow them."""
    return node.seat, *((at.action, round_shape(betting, at)) for at in betting.children(node))


def columns_below(
    betting: BettingTree,
    seat: int,
    starts: Sequence[Node],
    reached: Container[int],
    won: Callable[[Node], Floats],
) -> Columns:
    """Make the responder's columns for up to sixteen nodes that the same betting can follow.

    `reached` has the numbers of the nodes that the fixed player ever plays towards. At an ending,
    `won` gives what the responder wins from each bucket, by the fold or with the better holding.
    """

    def value(nodes: Sequence[Node]) -> _Value:
        model = nodes[0]
        if model.seat == END:  # the worse holding loses a showdown, but a fold pays any alike
            amounts = np.array([-1, 2] if model.is_showdown else [1, 0], np.float32)
            return _Value(np.multiply.outer(amounts, np.stack(list(map(won, nodes)), axis=1)), [])
        after = {action: [betting.after(at, action) for at in nodes] for action in model.after}
        if model.seat == seat:  # a fold is never better than a free check
            return _best([value(after[action]) for action in after if model.owes or action != FOLD])
        played = (lines for lines in after.values() if any(at.number in reached for at in lines))
        return _total(list(map(value, played)))

    return _packed(value(starts))
