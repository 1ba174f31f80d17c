"""AIVAT (Burch, Schmid, Moravčík, Morrill and Bowling, 2018) as a table with a value for each leaf.

The paper's estimate is a base value plus a correction for each move of chance or of a known seat,
all averaged over imaginary observations: histories that the unknown seats play with one and the
same probability. Here these groups are as large as that allows. With one seat unknown they are its
information sets, so all that it has not seen is averaged out.

A correction is a group's value before a known move less its value after, and the base value is
the last group's. The sum telescopes, and leaves the value of the root plus the change in value
over each move of an *unknown* seat. That shorter form is the one computed.
"""

from typing import Protocol

import numpy as np

from ...common.arrays import Floats, Ints
from .form import SequenceForm
from .layout import uniform_behaviour
from .tree import Tree

Known = tuple[Floats | None, Floats | None]


class Estimator(Protocol):
    """Estimates one seat's payoff in each hand, with the luck taken out."""

    @property
    def extremes(self) -> tuple[float, float] | None:
        """The least and the most that an estimate can be, if that is known."""

    def estimates(self, leaves: Ints, random: np.random.Generator) -> Floats:
        """`random` must be independent of whatever dealt these hands."""


def _node_values(tree: Tree, seat: int, behaviours: list[Floats]) -> Floats:
    """What `seat` expects from each node on, if the seats play `behaviours`."""
    probability = tree.edge_probabilities(behaviours)
    values = np.zeros(len(tree.parent))
    values[tree.leaves] = tree.payoffs[:, seat]
    for level in reversed(tree.levels[1:]):
        np.add.at(values, tree.parent[level], probability[level] * values[level])
    return values


def _known_reach(tree: Tree, known: Known) -> Floats:
    """The part of each node's probability that is due to chance and the known seats."""
    reach = tree.edge_probabilities(
        [np.ones(s.sequences) if b is None else b for s, b in zip(tree.seats, known, strict=True)]
    )
    for level in tree.levels[1:]:
        reach[level] *= reach[tree.parent[level]]
    return reach


def _changes(tree: Tree, values: Floats, reach: Floats, known: Known) -> Floats:
    """For each move of an unknown seat, the change in value, averaged over the move's group."""
    unknown = [seat for seat in (0, 1) if known[seat] is None]
    changes = np.zeros(len(values))
    for mover in unknown:
        nodes = 1 + np.flatnonzero(tree.turn[tree.parent[1:]] == mover)
        shape = [tree.seats[seat].sequences for seat in unknown]
        sequences = np.ravel_multi_index([tree.sequence[seat, nodes] for seat in unknown], shape)
        group = np.unique(sequences, return_inverse=True)[1]
        total = np.bincount(group, reach[nodes])[group]
        share = np.divide(reach[nodes], total, out=np.zeros(len(nodes)), where=total > 0)
        change = values[nodes] - values[tree.parent[nodes]]
        changes[nodes] = np.bincount(group, share * change)[group]
    return changes


def aivat_values(
    form: SequenceForm, seat: int, known: Known, *, guess: tuple[Floats, Floats] | None = None
) -> Floats:
    """For each leaf, an estimate of `seat`'s payoff that is unbiased whatever unknown seats do.

    `known[s]` is the behaviour that seat s really plays, or None. The value function has an unknown
    seat play `guess[s]`, or uniformly: a poor guess costs variance, and never adds bias. A leaf
    that the known seats cannot reach gets a value within the range of the others.
    """
    tree = form.tree
    guesses = guess or [uniform_behaviour(treeplex) for treeplex in form.seats]
    assumed = [other if own is None else own for own, other in zip(known, guesses, strict=True)]
    values, reach = _node_values(tree, seat, assumed), _known_reach(tree, known)
    estimates = _changes(tree, values, reach, known)
    estimates[0] = values[0]
    for level in tree.levels[1:]:
        estimates[level] += estimates[tree.parent[level]]
    table = estimates[tree.leaves]
    possible = table[reach[tree.leaves] > 0]
    return np.clip(table, possible.min(), possible.max())


class TableEstimator:
    """Looks each hand's estimate up in a table that `aivat_values` gave."""

    def __init__(self, values: Floats) -> None:
        self._values, self.extremes = values, (float(values.min()), float(values.max()))

    def estimates(self, leaves: Ints, random: np.random.Generator) -> Floats:
        return self._values[leaves]
