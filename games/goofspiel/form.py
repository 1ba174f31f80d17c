"""Goofspiel's sequence form, built round by round with numpy because its tree is too large to walk.

The bids that a seat has made are a *line*, numbered by the position of each bid among the cards
then in hand. What it has *seen* is numbered too: the results in base 3, or with open bids the
other seat's line. An information set is a pair (seen, line) that some play of the other allows.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from ...common.errors import QrarenaError, check_choice, check_count
from ...common.machine import require_memory
from ..core.form import SOLVER_BYTES, ListedForm, PayoffScale, Rescale, Sampler, Weight
from ..core.game import Game, ListedGame
from ..core.layout import digest
from ..core.rules import Moves
from ..core.tree import MAX_NODES, Tree, walk
from ..core.treeplex import make_treeplex
from .rules import RESULTS, Goofspiel, outcome

if TYPE_CHECKING:
    from .kernels import Blocks

_THREADED_FROM = 6  # cards; a smaller game's pass is over before threads would have started
_TRUNK = 2  # rounds; below them, each line of first bids is a part that a thread can take


def estimate(cards: int, open_bids: bool) -> tuple[float, float]:
    """Upper bounds on a seat's sequences, and on the bytes that the game itself takes."""
    lines = [math.perm(cards, bids) for bids in range(cards - 1)]
    sets = [count * (count if open_bids else 3**bids) for bids, count in enumerate(lines)]
    sequences = sum(count * (cards - bids) for bids, count in enumerate(sets))
    return sequences, 4 * lines[-1] ** 2 + 90 * sum(sets)


class _Side(NamedTuple):
    """One seat's sets in some blocks of the payoff operator that have the same pattern."""

    sets: Ints  # (sets, blocks): the number of each
    hands: Ints  # which two cards each holds
    paired: Ints  # its set paired[k] is a neighbour of the other side's set paired[k]


#: Our side, their side with `paired` in order, and for each of their sets our points so far.
_Pattern = tuple[_Side, _Side, Ints]


class GoofspielForm(ListedForm):
    symmetric = True
    constant = 0.0

    def __init__(self, spec: str, rules: Goofspiel) -> None:
        self.spec, self.rules, self.actions, self.units = spec, rules, rules.actions, rules.units
        cards = rules.cards
        self.size = math.factorial(cards) ** 2
        most = sum(rules.prizes) - 2 * min(rules.prizes)  # winning every round is impossible
        self.bounds = np.array([[-most, most]] * 2, dtype=float)
        self.scales = (PayoffScale(0.0, 2.0 * most or 1.0),) * 2
        deck = range(1, cards + 1)
        #: For each round, the bids of every line: (lines, round).
        self._bids = [
            np.array(list(itertools.permutations(deck, r)), np.int8) for r in range(cards - 1)
        ]

        possible = [np.nonzero(self._possible(r)) for r in range(cards - 1)]
        rounds = np.repeat(np.arange(cards - 1, dtype=np.int8), [len(s) for s, _ in possible])
        seen, line = (
            np.concatenate(column, dtype=np.int32) for column in zip(*possible, strict=True)
        )
        del possible
        order, cuts = self._order(rounds, line)
        self._round, self._seen, self._line = rounds[order], seen[order], line[order]
        #: The number of each set, at `offsets[round] + seen * lines + line`, or -1.
        self._lines = np.array([len(bids) for bids in self._bids])
        self._offsets = np.cumsum([0, *(self._views(r) * n for r, n in enumerate(self._lines))])
        self._number = np.full(self._offsets[-1], -1, np.int32)
        self._number[self._slot(self._round, self._seen, self._line)] = np.arange(len(order))

        widths = cards - self._round
        first = 1 + np.cumsum(widths, dtype=np.int64) - widths
        choices = widths[1:] + 1  # in the round before; set 0 is the only one without a parent
        before = self._slot(
            self._round[1:] - 1,
            self._seen[1:] // (choices if rules.open_bids else 3),
            self._line[1:] // choices,
        )
        parent = np.concatenate(([0], first[self._number[before]] + self._line[1:] % choices))
        seat = make_treeplex(widths, parent, cuts)
        self.seats = (seat, seat)

    def _views(self, bids: int) -> int:
        """How many things a seat could have seen after so many rounds."""
        return len(self._bids[bids]) if self.rules.open_bids else int(3**bids)

    def _slot(self, bids: Any, seen: Any, line: Any) -> Any:
        return self._offsets[bids] + seen * self._lines[bids] + line

    def _results(self, bids: int) -> Ints:
        """(lines, lines): the results in base 3, for the seat of the row's line."""
        code = np.zeros((1, 1), np.uint16)
        deck = np.arange(self.rules.cards + 1)
        digit = (1 + outcome(deck[:, None], deck)).astype(np.uint16)
        for made in range(1, bids + 1):
            last, choices = self._bids[made][:, -1], self.rules.cards - made + 1
            code = (3 * code).repeat(choices, axis=0).repeat(choices, axis=1)
            for card in deck[1:]:
                code[last == card] += digit[card, last]
        return code

    def _possible(self, bids: int) -> Any:
        """(views, lines): whether the pair is an information set."""
        shape = (self._views(bids), len(self._bids[bids]))
        possible = np.full(shape, self.rules.open_bids)
        if not self.rules.open_bids:
            for line, results in enumerate(self._results(bids)):
                possible[results, line] = True
        return possible

    def _order(self, rounds: Ints, line: Ints) -> tuple[Ints, Ints | None]:
        """The order of the sets, which puts each thread's part together, and the cuts."""
        if self.rules.cards < _THREADED_FROM:
            return np.arange(len(line)), None
        parts = len(self._bids[_TRUNK])
        per_part = np.array([max(1, len(bids) // parts) for bids in self._bids], np.int32)
        part = np.where(rounds < _TRUNK, -1, line // per_part[rounds]).astype(np.int16)
        return np.argsort(part, kind="stable"), np.cumsum(np.bincount(part + 1))

    @cached_property
    def fingerprint(self) -> str:
        seat = self.seats[0]
        return digest(("goofspiel", self.rules.prizes), seat.first, seat.parent, self._seen)

    @cached_property
    def tree(self) -> Tree:
        if 2.6 * self.size > MAX_NODES:
            raise QrarenaError(f"this needs every history, and {self.spec} has too many")
        return walk(self.rules, number=self.set_index)

    def _last_rounds(self, hands: list[list[int]]) -> Floats:
        """[their hand, our hand, 2 * their choice + our choice]: our points in the last two."""
        bids = np.array([(hand, hand[::-1]) for hand in hands])
        results = outcome(bids[None, :, None], bids[:, None, :, None])
        return np.array(results @ self.rules.prizes[-2:], float).reshape(len(hands), -1, 4)

    def _hidden_patterns(self, table: Ints, hand: Ints) -> Iterator[_Pattern]:
        """A block is the sets that have seen the same results. Reordering the rounds turns it into
        another, in which the same lines, reordered, are neighbours and hold the same cards."""
        bids, rounds = self._bids[-1], self.rules.cards - 2
        results, prizes = self._results(rounds), np.array(self.rules.prizes[:rounds], np.int64)
        digits = np.array(list(itertools.product(range(3), repeat=rounds)), np.int64)
        powers = self.rules.cards ** np.arange(rounds)[::-1]  # lines are sorted by this code
        for seen in np.flatnonzero((np.diff(digits) >= 0).all(axis=1)):
            alike = np.flatnonzero((np.sort(digits) == digits[seen]).all(axis=1))
            orders = digits[alike].argsort().argsort()
            reordered = np.searchsorted(bids @ powers, bids[:, orders] @ powers)
            # A win for one seat is a loss for the other, so ~seen counts from the end.
            ours, theirs = np.flatnonzero(table[seen] >= 0), np.flatnonzero(table[~seen] >= 0)
            met = results[theirs].take(ours, axis=1) == len(digits) - 1 - int(seen)
            other, own = np.divmod(np.flatnonzero(met), len(ours))
            yield (
                _Side(table[alike, reordered[ours]], hand[ours], own),
                _Side(table[~alike, reordered[theirs]], hand[theirs], other),
                np.tile((digits[alike] - 1) @ prizes, (len(theirs), 1)),
            )

    def _open_patterns(self, table: Ints, hand: Ints) -> Iterator[_Pattern]:
        """A block is the sets of one line of ours, each with its only neighbour."""
        bids, prizes = self._bids[-1], np.array(self.rules.prizes[:-2], np.int64)
        every = np.arange(len(bids))
        for held in np.unique(hand):
            alike = np.flatnonzero(hand == held)
            yield (
                _Side(table[:, alike], np.full_like(hand, held), every),
                _Side(table[alike].T, hand, every),
                outcome(bids[alike], bids[:, None]) @ prizes,
            )

    @cached_property
    def _blocks(self) -> "Blocks":
        from ...common.compiled.tile_kernels import ROWS
        from .kernels import Blocks

        bids, first = self._bids[-1], self.seats[0].first
        table = self._number[self._offsets[-2] :].reshape(-1, len(bids))  # [seen, line]
        hands = [list(pair) for pair in itertools.combinations(range(1, self.rules.cards + 1), 2)]
        hand = np.array([hands.index(self.rules.hand(row)) for row in bids.tolist()], np.uint8)
        patterns = self._open_patterns if self.rules.open_bids else self._hidden_patterns
        groups = []
        for us, them, leads in patterns(table, hand):
            # Each group of the pattern gets a copy of what its blocks share.
            shared = us.hands, them.hands, np.bincount(them.paired), us.paired.astype(np.uint16)
            columns = first[us.sets], first[them.sets], leads.astype(np.int8)
            for at in range(0, leads.shape[1], ROWS):
                count = min(ROWS, leads.shape[1] - at)
                padding = (0, 0), (0, ROWS - count)
                padded = (np.pad(some[:, at : at + count], padding).ravel() for some in columns)
                groups.append(([len(leads)], [count], *padded, *shared))
        sizes, blocks, ours, theirs, lead, our_hand, their_hand, counts, neighbours = map(
            np.concatenate, zip(*groups, strict=True)
        )
        entries, starts = (np.cumsum(np.append(0, some)) for some in (sizes, counts))
        jobs = 64 if self.rules.cards >= _THREADED_FROM else 1  # of about equal work
        work = starts[entries] + 16 * entries
        return Blocks(
            jobs=np.searchsorted(work, np.linspace(0, work[-1], jobs + 1)),
            groups=entries.astype(np.uint32),
            blocks=blocks,
            ours=ours.reshape(-1, ROWS),
            theirs=theirs.reshape(-1, ROWS),
            lead=lead.reshape(-1, ROWS).astype(float),
            our_hand=our_hand,
            their_hand=their_hand,
            starts=starts.astype(np.uint32),
            neighbours=neighbours,
            endings=self._last_rounds(hands),
            scale=1.0,
            widest=int(sizes.max()),
        )

    def operator(self, seat: int, weight: Weight) -> "Blocks":
        blocks = self._blocks
        if weight == "reach":
            return blocks._replace(endings=np.ones_like(blocks.endings), scale=0.0)
        return blocks if weight == seat else blocks._replace(endings=-blocks.endings, scale=-1.0)

    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        from scipy.sparse import csr_array

        op = self.operator(seat, weight)
        counts, sizes = np.diff(op.starts), np.diff(op.groups)
        theirs = np.repeat(np.arange(len(counts)), counts)
        ours = op.groups[:-1].repeat(sizes)[theirs] + op.neighbours
        real = np.arange(op.ours.shape[1]) < op.blocks.repeat(sizes)[theirs, None]
        shape = (self.seats[0].sequences,) * 2
        matrix = csr_array(shape)
        for choices, ending in enumerate(op.endings[op.their_hand[theirs], op.our_hand[ours]].T):
            at = (op.ours[ours][real] + choices % 2, op.theirs[theirs][real] + choices // 2)
            rows, columns = (index.astype(np.int32) for index in at)
            values = rescale((op.scale * op.lead[theirs] + ending[:, None])[real])
            matrix += csr_array((values, (rows, columns)), shape=shape)
        return matrix

    def set_name(self, seat: int, index: int) -> str:
        made, seen = int(self._round[index]), int(self._seen[index])
        if self.rules.open_bids:
            told = [f"v{bid}" for bid in self._bids[made][seen]]
        else:
            told = [RESULTS[seen // 3**power % 3] for power in reversed(range(made))]
        own = self._bids[made][self._line[index]].tolist()
        return ",".join(f"{bid}{what}" for bid, what in zip(own, told, strict=True)) or "start"

    def set_actions(self, seat: int, index: int) -> tuple[str, ...]:
        own = self._bids[self._round[index]][self._line[index]].tolist()
        return tuple(map(str, self.rules.hand(own)))

    def _line_of(self, bids: Sequence[str]) -> int:
        hand, line = list(self.actions), 0
        for bid in bids:
            line = line * len(hand) + hand.index(bid)
            hand.remove(bid)
        return line

    def set_index(self, seat: int, name: str) -> int:
        if name == "start":
            return 0
        told = "v([0-9]+)" if self.rules.open_bids else "([ltw])"
        rounds = [re.fullmatch(f"([0-9]+){told}", part) for part in name.split(",")]
        found = [match for match in rounds if match]
        try:
            line, what = self._line_of([match[1] for match in found]), [match[2] for match in found]
            if self.rules.open_bids:
                seen = self._line_of(what)
            else:
                seen = int("".join(str(RESULTS.index(result)) for result in what), 3)
            index = int(self._number[self._slot(len(found), seen, line)])
        except (ValueError, IndexError):
            raise KeyError(name) from None
        if index < 0 or len(found) < len(rounds):
            raise KeyError(name)
        return index

    def sampler(self, behaviours: Sequence[Floats]) -> Sampler:
        from .kernels import sample_bids

        first, second = (np.require(behaviour, float, ["C", "W"]) for behaviour in behaviours)
        deck = np.arange(self.rules.cards)
        rules = (np.array(self.rules.prizes), outcome(deck[:, None], deck), self.rules.open_bids)
        index = (self._offsets, self._lines, self._number, self.seats[0].first)

        def sample(deals: Keys, plays: Keys) -> tuple[Ints, Floats]:
            leaves, payoffs = np.empty(len(plays), np.int64), np.empty((len(plays), 2))
            sample_bids(*rules, *index, (first, second), plays, leaves, payoffs)
            return leaves, payoffs

        return sample

    def leaf(self, moves: Sequence[str]) -> int:
        hands, leaf = (list(self.actions), list(self.actions)), 0
        for position, move in enumerate(moves):
            hand = hands[position % 2]
            leaf = leaf * len(hand) + hand.index(move)
            hand.remove(move)
        return leaf

    def leaf_moves(self, leaf: int) -> Moves:
        choices = []
        for held in range(2, self.rules.cards + 1):
            leaf, second = divmod(leaf, held)
            leaf, first = divmod(leaf, held)
            choices += [second, first]
        hands = (list(self.actions), list(self.actions))
        return tuple(hands[turn % 2].pop(choice) for turn, choice in enumerate(reversed(choices)))


def goofspiel(spec: str, cards: int, order: str, bids: str) -> Game:
    check_count("cards", cards, 2, 52)
    descending = check_choice("order", order, ("descending", "ascending")) == "descending"
    open_bids = check_choice("bids", bids, ("hidden", "open")) == "open"
    sequences, own_bytes = estimate(cards, open_bids)
    require_memory(spec, own_bytes + SOLVER_BYTES * sequences)
    if cards > 8:
        raise QrarenaError(f"{spec} is too large: the payoff operator indexes up to 8 cards")
    rules = Goofspiel(cards, descending, open_bids)
    return ListedGame(rules, GoofspielForm(spec, rules))
