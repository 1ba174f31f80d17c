"""The sequence form of bucketed poker. An information set is a line of betting and a lane."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats
from ....common.errors import QrarenaError
from ...core.form import Operator, PayoffScale, Rescale, SequenceForm, Weight, digest
from ...core.rules import END
from ...core.tree import Tree
from ...core.treeplex import Treeplex, make_treeplex
from ..limit import LimitPoker
from .nested import Abstraction

_TRUNK = 2  # rounds; below them, each line of betting is a part that a thread can take
_SPARSE_SIZE = 200_000  # up to so many leaves, the operator is the plain one in double precision


class Place(NamedTuple):
    """The sequences of one action at one line of betting, one for each lane of its round."""

    first: int
    step: int
    lanes: int
    leads: bool  # it is the first action of its sets

    def spread(self, lanes: int) -> Any:
        """The sequence of each lane of this round or a later one."""
        return self.first + self.step * (np.arange(lanes) // (lanes // self.lanes))


def _part(line: str) -> str:
    """The betting of the trunk's rounds, or nothing for a line within them."""
    return "/".join(line.split("/")[:_TRUNK]) if line.count("/") >= _TRUNK else ""


class BucketedForm(SequenceForm):
    """A set is named by its buckets, from 1 for the weakest, and its betting: `#3.1:rc/cr`. The
    name of a real information set finds the set that holds it."""

    constant = 0.0
    costly = True
    learns_first = 1  # hold'em converges faster if the big blind learns first

    def __init__(self, spec: str, rules: LimitPoker, buckets: Abstraction) -> None:
        self.spec, self.rules, self.buckets = spec, rules, buckets
        self.units, self.actions = rules.units, rules.actions
        self.abstraction = describe(buckets.counts)
        self.bounds = payoff_bounds(rules)
        self.scales = (PayoffScale(0.0, float(np.ptp(self.bounds[0]))),) * 2
        lines = sorted(rules.lines, key=lambda line: (_part(line), line))
        #: Each seat's lines, and the ends of the betting, part by part and parents first.
        self.lines = [[line for line in lines if rules.lines[line].seat == s] for s in (0, 1)]
        self.endings = [line for line in lines if rules.lines[line].seat == END]
        self.size = sum(self.lanes(line) ** 2 for line in self.endings)
        #: For each line: each seat's last sequences; and the mover's first set and sequence.
        self.last: dict[str, tuple[Place, ...]] = {"": (Place(0, 0, 1, False),) * 2}
        self.first_set: dict[str, int] = {}
        self.first_sequence: dict[str, int] = {}
        sets, sequences = [0, 0], [1, 1]
        for line in lines:
            if (seat := (at := rules.lines[line]).seat) != END:
                self.first_set[line], self.first_sequence[line] = sets[seat], sequences[seat]
                for k, after in enumerate(at.after.values()):
                    own = Place(sequences[seat] + k, len(at.after), self.lanes(line), k == 0)
                    other = self.last[line][1 - seat]
                    self.last[after] = (other, own) if seat else (own, other)
                sets[seat] += self.lanes(line)
                sequences[seat] += self.lanes(line) * len(at.after)
        self._set_starts = [[self.first_set[line] for line in own] for own in self.lines]
        self.seats = self._treeplex(0), self._treeplex(1)
        self._operators: dict[tuple[int, Weight], Operator] = {}

    def lanes(self, line: str) -> int:
        return int(self.buckets.lanes[line.count("/")])

    def block(self, vector: Floats, line: str) -> Floats:
        """(lanes, actions): a view of the mover's `vector` at this line."""
        first, shape = (
            self.first_sequence[line],
            (self.lanes(line), len(self.rules.lines[line].after)),
        )
        return vector[first : first + math.prod(shape)].reshape(shape)

    def _part_starts(self, seat: int) -> list[str]:
        """The seat's first line in each part below the trunk."""
        return [next(own) for part, own in itertools.groupby(self.lines[seat], _part) if part]

    def _treeplex(self, seat: int) -> Treeplex:
        lines = self.lines[seat]
        lanes = [self.lanes(line) for line in lines]
        widths = np.repeat([len(self.rules.lines[line].after) for line in lines], lanes)
        parent = np.concatenate([self.last[line][seat].spread(self.lanes(line)) for line in lines])
        cuts = [*(self.first_set[line] for line in self._part_starts(seat)), len(parent)]
        return make_treeplex(widths, parent, np.array(cuts) if self.size > _SPARSE_SIZE else None)

    @functools.cached_property
    def fingerprint(self) -> str:
        about = self.rules.structure.in_units, tuple(self.rules.deck), self.buckets.counts
        return digest(about, self.buckets.cuts.least)

    @property
    def tree(self) -> Tree:
        raise QrarenaError(f"this needs every history, and {self.spec} in buckets lists none")

    def _rows(self, seat: int, weight: Weight) -> Iterator[tuple[str, int, float]]:
        """Each ending, its round (-1 to weigh it by the wins), and its weight's size."""
        for line in self.endings:
            at, stage = self.rules.lines[line], line.count("/")
            stake = min(at.stakes) / self.rules.structure.chips_per_unit
            if weight == "reach":
                yield line, stage, 1.0
            elif at.folded is None:
                yield line, -1, stake if weight == seat else -stake
            else:
                stake = at.stakes[at.folded] / self.rules.structure.chips_per_unit
                yield line, stage, -stake if weight == at.folded else stake

    def _table(self, stage: int) -> Floats:
        return self.buckets.wins() if stage < 0 else self.buckets.chances(stage)

    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        from scipy.sparse import csr_array

        table, entries = functools.cache(self._table), []
        for line, stage, stake in self._rows(seat, weight):
            chances = table(line.count("/"))
            mean = np.divide(table(stage), chances, out=np.zeros_like(chances), where=chances > 0)
            places = (self.last[line][s].spread(len(chances)) for s in (seat, 1 - seat))
            rows, columns = np.meshgrid(*places, indexing="ij")
            entries.append(
                ((chances * rescale(stake * mean)).ravel(), rows.ravel(), columns.ravel())
            )
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        shape = self.seats[seat].sequences, self.seats[1 - seat].sequences
        return csr_array((values, (rows, columns)), shape=shape)

    @functools.cached_property
    def _panels(self) -> tuple[Any, dict[int, int]]:
        """The matrices as `Rows` holds them, and where each round's begins."""
        from ....common.compiled.vector_kernels import WIDTH, aligned_zeros

        parts: list[Floats] = []
        starts = {}
        for stage in range(-1, len(self.buckets.lanes)):
            table = self._table(stage)
            padded = np.pad(table, ((0, -len(table) % WIDTH), (0, 0)))
            starts[stage] = sum(map(len, parts))
            parts.append(padded.reshape(-1, WIDTH, len(table)).transpose(0, 2, 1).ravel())
        return np.concatenate(parts, out=aligned_zeros(sum(map(len, parts)))), starts

    def _dense_operator(self, seat: int, weight: Weight) -> Operator:
        from .operator_kernels import Rows

        rows = sorted(self._rows(seat, weight), key=lambda row: (_part(row[0]), row[1]))
        if weight == "reach":
            rows = [row for row in rows if self.last[row[0]][seat].leads]
        (matrices, starts), batches, parts, done = self._panels, [], [], 0
        for (part, stage), same in itertools.groupby(rows, lambda row: (_part(row[0]), row[1])):
            end = done + len(list(same))
            batches.append((done, end, self.buckets.lanes[stage], starts[stage]))
            parts.append(part)
            done = end
        jobs = [
            (bisect.bisect_left(parts, _part(line)), self.first_sequence[line])
            for line in self._part_starts(seat)
        ]
        theirs, ours = (
            [
                (at.first, at.step, self.lanes(line) // at.lanes)
                for line, *_ in rows
                for at in [self.last[line][s]]
            ]
            for s in (1 - seat, seat)
        )
        jobs = [(0, 0), *jobs, (len(batches), self.seats[seat].sequences)]
        stakes = [stake for *_, stake in rows]
        return Rows._make([*map(np.array, (jobs, batches, theirs, ours, stakes)), matrices])

    def operator(self, seat: int, weight: Weight) -> Operator:
        from ...core.kernels import sparse_operator

        if (seat, weight) not in self._operators:
            self._operators[seat, weight] = (
                sparse_operator(self.matrix(seat, weight))
                if self.size <= _SPARSE_SIZE
                else self._dense_operator(seat, weight)
            )
        return self._operators[seat, weight]

    def _line(self, seat: int, index: int) -> str:
        return self.lines[seat][bisect.bisect(self._set_starts[seat], index) - 1]

    def set_name(self, seat: int, index: int) -> str:
        line = self._line(seat, index)
        lane, buckets = index - self.first_set[line], []
        for count in self.buckets.counts[line.count("/") :: -1]:
            lane, bucket = divmod(lane, count)
            buckets.append(str(bucket + 1))
        return f"#{'.'.join(buckets[::-1])}:{line}"

    def set_actions(self, seat: int, index: int) -> tuple[str, ...]:
        return tuple(self.rules.lines[self._line(seat, index)].after)

    def set_index(self, seat: int, name: str) -> int:
        held, _, line = name.partition(":")
        stage, deck = line.count("/"), self.rules.deck
        try:
            if self.rules.lines[line].seat == seat:
                if held.startswith("#"):
                    buckets = [int(bucket) - 1 for bucket in held[1:].split(".")]
                    lane = int(np.ravel_multi_index(buckets, self.buckets.counts[: stage + 1]))
                    return self.first_set[line] + lane
                if len(cards := self.rules.read(name)[0]) == deck.hole + deck.shown[stage]:
                    return self.first_set[line] + self.buckets.lane(self.rules.numbers(cards))
        except (LookupError, ValueError):
            pass
        raise KeyError(name)


def describe(counts: tuple[int, ...]) -> str:
    if len(set(counts)) > 1:
        return f"{','.join(map(str, counts))} buckets"
    return "1 bucket" if counts[0] == 1 else f"{counts[0]} buckets a round"


def payoff_bounds(rules: LimitPoker) -> Floats:
    most = max(min(at.stakes) for at in rules.lines.values() if at.seat == END)
    return np.asarray(np.array([[-most, most]] * 2) / rules.structure.chips_per_unit)
