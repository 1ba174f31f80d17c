"""One board's walk: both seats' ranges go down the whole betting tree, and their values come up.

The two holdings are taken to be independent, as if they could share a card. Then a showdown depends
only on the holdings' *ranks*, which are their places in the order of strength on the whole board.

Holdings that have the same bucket in this round and every later one, and the same rank, have the
same future. They are walked as one *cell*. So each cell has one cell of the next round after it,
and after the last round comes its rank.

A cell's *reach* is the chance that the seat has one of its holdings and plays towards a node. Its
*value* is what one such holding wins, summed over the other seat's reach. Every quantity is a
vector with a lane for each line of a batch, so positions in the arrays go in steps of `WIDTH`.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.compiled.jit import inlined, kernel, lean_kernel, pasted
from ....common.compiled.vector_kernels import (
    WIDTH,
    Vector,
    add,
    if_above,
    larger,
    load,
    multiply_add,
    over,
    prefetch,
    splat,
    store,
    subtract,
    times,
)
from ..buckets.card_kernels import rank_holdings
from .batches import Batches

#: What a side records of a walk: nothing, its regrets, or its actions' values.
NOTHING, REGRETS, VALUES = range(3)
#: A smaller reach counts as 0, since products with subnormal numbers are slow.
_TINY = 1e-14
#: A holding that gets luckier by one whole score is taken to win this many times the stakes more,
#: and this many of the game's units for each round to come.
_LUCK_BY_STAKES, _LUCK_BY_ROUND = 2.0, 1.5
#: The parts of `WalkRoom.numbers`. For each cell: its bucket's position in a row of the room, its
#: next cell's position, its rank's, and how many holdings it has. Then the number of each bucket on
#: this board.
_BUCKET, _NEXT, _RANK, _HOLDINGS, _NUMBER = range(5)


class Tables(NamedTuple):
    """A side's lasting state. Each table is [batch][bucket][sequence but the empty one][lane]."""

    #: It plays each action in proportion to the positive part of this: regrets, or probabilities.
    play: Any
    #: With `REGRETS`, this is `play` again. With `VALUES`, it sums each action's value.
    gains: Any
    #: With `REGRETS`, it sums how often each action is played. With `VALUES`, a set's first action
    #: sums how often chance and the other seat lead to the set.
    visits: Any
    starts: Ints  # where each batch begins


class Conduct(NamedTuple):
    """How a side behaves."""

    seat: int
    records: int
    #: Whether in the last round it sees its rank, and best-responds. It then has no tables there.
    responds: bool = False
    #: Regrets never fall below this.
    least_regret: float = -np.inf
    #: The probability that it gives to every legal action, whatever its tables say.
    tremble: float = 0.0
    #: A holding counts in its bucket's values by so much for its reach, and so much regardless.
    by_reach: float = 0.0
    regardless: float = 1.0


class WalkRoom(NamedTuple):
    """A side's space to work in. The batches of the last round take turns in the last slot."""

    counts: Ints  # (rounds, 2): the cells and the buckets on this board
    numbers: Ints  # (rounds, 5, holdings)
    luck: Floats  # (rounds, buckets): the mean luck of each bucket's holdings
    # These are [slot][cell][lane].
    reach: Any
    weight: Any
    value: Any
    # These are [slot][sequence][bucket][lane]: the probability of a sequence's last action, and of
    # all its actions in this round; and the weighted sum of the values that follow it.
    policy: Any
    plan: Any
    worth: Any
    # These are [slot][bucket][lane]: the sums of its cells' reach and weight, and its folds' value.
    mass: Any
    heft: Any
    folded: Any


class Walker(NamedTuple):
    tables: Tables
    conduct: Conduct
    room: WalkRoom


class _Place(NamedTuple):
    """Where one side keeps one batch."""

    round: int
    cells: int
    #: The length of one sequence's row of buckets.
    row: int
    #: Where its slot begins: in the arrays by cell or by bucket, and in those by sequence.
    at: int
    by_sequence: int


@inlined
def _place(tree: Batches, room: WalkRoom, batch: int) -> _Place:
    round_, slot = tree.round[batch], min(batch, len(room.reach) - 2) + 1
    at, by_sequence = slot * room.reach.shape[1], slot * room.plan.shape[1]
    return _Place(round_, room.counts[round_, 0], room.counts[round_, 1] * WIDTH, at, by_sequence)


@inlined
def _add_product(array: Any, at: int, a: Vector, b: Vector) -> None:
    store(array, at, multiply_add(a, b, load(array, at)))


@inlined
def _clear(array: Any, at: int, length: int) -> None:
    for position in range(at, at + length, WIDTH):
        store(array, position, splat(0))


@lean_kernel
def _enter(tree: Batches, side: Walker, batch: int, share: float) -> None:
    """Bring a side's reach into a batch, and clear its values. A holding's chance is `share`."""
    room, seat = side.room, side.conduct.seat
    here = _place(tree, room, batch)
    numbers = room.numbers[here.round]
    _clear(room.reach, here.at, here.cells * WIDTH)
    for link in range(tree.link_starts[batch], tree.link_starts[batch + 1]):
        above, shift = _place(tree, room, tree.links[link, 0]), tree.links[link, 3]
        earlier, mask = room.numbers[above.round], load(tree.link_lanes, 3 * link * WIDTH)
        plan = above.by_sequence + tree.links[link, 1 + seat] * above.row + shift
        for cell in range(above.cells):
            played = times(mask, load(room.plan, plan + earlier[_BUCKET, cell]))
            reach = load(room.reach, above.at + cell * WIDTH + shift)
            _add_product(room.reach, here.at + earlier[_NEXT, cell], reach, played)
    _clear(room.mass, here.at, here.row)
    _clear(room.heft, here.at, here.row)
    _clear(room.folded, here.at, here.row)
    _clear(room.worth, here.by_sequence, tree.sequences[batch, seat] * here.row)
    by_reach, regardless = splat(side.conduct.by_reach), splat(side.conduct.regardless)
    for cell in range(here.cells):
        at, bucket = here.at + cell * WIDTH, here.at + numbers[_BUCKET, cell]
        dealt = splat(share * numbers[_HOLDINGS, cell])
        reach = load(room.reach, at) if batch else dealt
        reach = if_above(reach, splat(_TINY), reach, splat(0))
        weight = multiply_add(by_reach, reach, times(regardless, dealt))
        store(room.reach, at, reach)
        store(room.weight, at, weight)
        store(room.value, at, splat(0))
        store(room.mass, bucket, add(load(room.mass, bucket), reach))
        store(room.heft, bucket, add(load(room.heft, bucket), weight))


@lean_kernel
def _leave(tree: Batches, side: Walker, batch: int) -> None:
    """Pass a side's values up from a batch to those that its lines come from."""
    room, seat = side.room, side.conduct.seat
    here = _place(tree, room, batch)
    for link in range(tree.link_starts[batch], tree.link_starts[batch + 1]):
        above, shift = _place(tree, room, tree.links[link, 0]), tree.links[link, 3]
        earlier, mask = room.numbers[above.round], load(tree.link_lanes, (3 * link + 1) * WIDTH)
        row = above.by_sequence + tree.links[link, 1 + seat] * above.row
        for cell in range(above.cells):
            value = times(mask, load(room.value, here.at + earlier[_NEXT, cell] - shift))
            _credit(room, above.at + cell * WIDTH, row + earlier[_BUCKET, cell], value)


@lean_kernel
def _take_out_luck(tree: Batches, side: Walker, other: Walker, batch: int) -> None:
    """Take the luck of the cards to come out of the values that a batch has passed up.

    A holding's luck averages 0, so this removes noise from the regrets. It adds a small bias too,
    since luck is multiplied by the other seat's reach, which falls when the board takes its cards.
    """
    room, seat = side.room, side.conduct.seat
    for link in range(tree.link_starts[batch], tree.link_starts[batch + 1]):
        above = _place(tree, room, tree.links[link, 0])
        there = _place(tree, other.room, tree.links[link, 0])
        row = above.by_sequence + tree.links[link, 1 + seat] * above.row
        mask = load(tree.link_lanes, (3 * link + 1) * WIDTH)
        stakes = load(tree.link_lanes, (3 * link + 2) * WIDTH)
        later_bets = splat(_LUCK_BY_ROUND * (tree.round[-1] - above.round))
        faced = times(mask, _arriving(other.room, there, tree.links[link, 2 - seat]))
        at_stake = times(faced, multiply_add(splat(_LUCK_BY_STAKES), stakes, later_bets))
        _debit_luck(room, above, row, at_stake)


@inlined
def _debit_luck(room: WalkRoom, place: _Place, row: int, at_stake: Vector) -> None:
    """Take each bucket's luck, times what is at stake, from its worth after one sequence."""
    for column in range(0, place.row, WIDTH):
        luck = times(splat(-room.luck[place.round, column // WIDTH]), at_stake)
        _add_product(room.worth, row + column, load(room.heft, place.at + column), luck)


@inlined
def _credit(room: WalkRoom, cell: int, sequence: int, value: Vector) -> None:
    """Add a value, which a cell gets after a sequence, to the cell's and to the sequence's."""
    _add_product(room.value, cell, load(room.plan, sequence), value)
    _add_product(room.worth, sequence, load(room.weight, cell), value)


@pasted
def _decisions(tree: Batches, batch: int, seat: int) -> Ints:
    own = 2 * batch + seat
    return tree.decisions[tree.decision_starts[own] : tree.decision_starts[own + 1]]


@inlined
def _table_row(tree: Batches, side: Walker, batch: int, bucket: int) -> int:
    """Return where a table would hold the empty sequence of this board's `bucket`-th bucket."""
    number = side.room.numbers[tree.round[batch], _NUMBER, bucket]
    sequences = tree.sequences[batch, side.conduct.seat] - 1
    return int(side.tables.starts[batch] + (number * sequences - 1) * WIDTH)


@inlined
def _after_trembles(tree: Batches, mask: int, width: int, tremble: float) -> Vector:
    """Return the probability that is left at a decision once each legal action has its tremble.

    `mask` is where the decision's first action is in `tree.legal`.
    """
    count = splat(0)
    for action in range(width):
        count = add(count, load(tree.legal, mask + action * WIDTH))
    return multiply_add(count, splat(-tremble), splat(1))


@inlined
def _match(tree: Batches, side: Walker, batch: int, first: int, width: int, mask: int) -> None:
    """Set one decision's policy by regret matching. With nothing positive, it is uniform."""
    play, tremble, here = side.tables.play, side.conduct.tremble, _place(tree, side.room, batch)
    free = _after_trembles(tree, mask, width, tremble)
    for bucket in range(here.row // WIDTH):
        source, total = _table_row(tree, side, batch, bucket) + first * WIDTH, splat(0)
        for action in range(width):
            positive = larger(load(play, source + action * WIDTH), splat(1e-30))
            total = multiply_add(positive, load(tree.legal, mask + action * WIDTH), total)
        scale, to = over(free, total), here.by_sequence + first * here.row + bucket * WIDTH
        for action in range(width):
            positive = larger(load(play, source + action * WIDTH), splat(1e-30))
            share = multiply_add(positive, scale, splat(tremble))
            share = if_above(load(tree.legal, mask + action * WIDTH), splat(0), share, splat(0))
            share = if_above(share, splat(1e-7), share, splat(0))
            store(side.room.policy, to + action * here.row, share)


@lean_kernel
def _choose(tree: Batches, side: Walker, batch: int) -> None:
    """Set a side's policy in a batch from its tables."""
    decisions = _decisions(tree, batch, side.conduct.seat)
    for decision in range(len(decisions)):
        first, width = decisions[decision, 0], decisions[decision, 1]
        if width == 3:
            _match(tree, side, batch, first, 3, decisions[decision, 4] * WIDTH)
        else:
            _match(tree, side, batch, first, width, decisions[decision, 4] * WIDTH)
    _multiply_down(side.room, _place(tree, side.room, batch), decisions)


@inlined
def _multiply_down(room: WalkRoom, here: _Place, decisions: Ints) -> None:
    """Work out the plan from the policy."""
    for column in range(0, here.row, WIDTH):
        store(room.plan, here.by_sequence + column, splat(1))
    for decision in range(len(decisions)):
        parent = here.by_sequence + decisions[decision, 2] * here.row
        for action in range(decisions[decision, 1]):
            own = here.by_sequence + (decisions[decision, 0] + action) * here.row
            for column in range(0, here.row, WIDTH):
                played = times(load(room.plan, parent + column), load(room.policy, own + column))
                store(room.plan, own + column, played)


@inlined
def _arriving(room: WalkRoom, here: _Place, sequence: int) -> Vector:
    """Sum the reach of all of a side's holdings after one of its sequences."""
    total, row = splat(0), here.by_sequence + sequence * here.row
    for column in range(0, here.row, WIDTH):
        total = multiply_add(
            load(room.mass, here.at + column), load(room.plan, row + column), total
        )
    return total


@inlined
def _fetch_ahead(tree: Batches, side: Walker, batch: int, first: int, step: int) -> None:
    """Ask memory for what a side needs next, for every `step`-th bucket: this batch's visits, and
    the next batch's play. The tables are far larger than any cache."""
    later = min(batch + 1, len(tree.round) - 1)
    for bucket in range(first, side.room.counts[tree.round[batch], 1], step):
        visits, play = _table_row(tree, side, batch, bucket), _table_row(tree, side, later, bucket)
        for sequence in range(1, tree.sequences[batch, side.conduct.seat]):
            prefetch(side.tables.visits, visits + sequence * WIDTH)
            prefetch(side.tables.play, play + sequence * WIDTH)


@lean_kernel
def _settle(tree: Batches, side: Walker, other: Walker, batch: int, by_rank: Any) -> None:
    """Credit a side with what it gets from the other at a batch's folds and showdowns."""
    room, seat = side.room, side.conduct.seat
    here, there = _place(tree, room, batch), _place(tree, other.room, batch)
    ours, theirs = room.numbers[here.round], other.room.numbers[here.round]
    first, last = tree.ending_starts[batch], tree.ending_starts[batch + 1]
    for ending in range(first, last):
        if not other.conduct.responds:
            _fetch_ahead(tree, other, batch, ending - first, last - first)
        row, amount = here.by_sequence + tree.endings[ending, seat] * here.row, ending * WIDTH
        their_last = tree.endings[ending, 1 - seat]
        if not tree.endings[ending, 2]:
            won = times(load(tree.amounts, amount), splat(1 - 2 * seat))
            won = times(won, _arriving(other.room, there, their_last))
            for column in range(0, here.row, WIDTH):
                _add_product(room.worth, row + column, load(room.heft, here.at + column), won)
                _add_product(room.folded, here.at + column, load(room.plan, row + column), won)
            continue
        their_row, total = there.by_sequence + their_last * there.row, splat(0)
        _clear(by_rank, 0, len(by_rank))
        for cell in range(there.cells):
            played = load(other.room.plan, their_row + theirs[_BUCKET, cell])
            reach = times(load(other.room.reach, there.at + cell * WIDTH), played)
            store(by_rank, theirs[_RANK, cell], add(load(by_rank, theirs[_RANK, cell]), reach))
            total = add(total, reach)
        # From the worst rank up, `lead` is the reach that is beaten minus the reach that is not.
        lead = subtract(splat(0), total)
        for rank in range(0, len(by_rank), WIDTH):
            tied = load(by_rank, rank)
            store(by_rank, rank, times(add(lead, tied), load(tree.amounts, amount)))
            lead = multiply_add(splat(2), tied, lead)
        for cell in range(here.cells):
            value = load(by_rank, ours[_RANK, cell])
            _credit(room, here.at + cell * WIDTH, row + ours[_BUCKET, cell], value)
        if here.round < tree.round[-1] and side.conduct.records == REGRETS:  # an all-in
            stakes = times(splat(_LUCK_BY_STAKES), load(tree.amounts, amount))
            _debit_luck(room, here, row, times(total, stakes))
    for cell in range(here.cells):
        at, folded = here.at + cell * WIDTH, load(room.folded, here.at + ours[_BUCKET, cell])
        store(room.value, at, add(load(room.value, at), folded))


@lean_kernel
def _respond(tree: Batches, side: Walker, batch: int) -> None:
    """Give a side the best policy in a batch of the last round, where a cell is a whole bucket."""
    room, tremble = side.room, side.conduct.tremble
    here, decisions = _place(tree, room, batch), _decisions(tree, batch, side.conduct.seat)
    for decision in range(len(decisions) - 1, -1, -1):
        first, width = here.by_sequence + decisions[decision, 0] * here.row, decisions[decision, 1]
        parent = here.by_sequence + decisions[decision, 2] * here.row
        mask = decisions[decision, 4] * WIDTH
        free = _after_trembles(tree, mask, width, tremble)
        for column in range(0, here.row, WIDTH):
            best = splat(-np.inf)
            for action in range(width):
                better = larger(best, load(room.worth, first + action * here.row + column))
                best = if_above(load(tree.legal, mask + action * WIDTH), splat(0), better, best)
            left = free  # it all goes to the first legal action that is best
            for action in range(width):
                at = first + action * here.row + column
                is_legal = load(tree.legal, mask + action * WIDTH)
                share = times(is_legal, if_above(best, load(room.worth, at), splat(0), left))
                store(room.policy, at, multiply_add(is_legal, splat(tremble), share))
                left = subtract(left, share)
            store(room.worth, parent + column, add(load(room.worth, parent + column), best))
    _multiply_down(room, here, decisions)
    for cell in range(here.cells):
        worth = load(room.worth, here.by_sequence + room.numbers[here.round, _BUCKET, cell])
        store(
            room.value,
            here.at + cell * WIDTH,
            over(worth, load(room.weight, here.at + cell * WIDTH)),
        )


@inlined
def _back_up(room: WalkRoom, first: int, parent: int, row: int, width: int) -> Vector:
    """Return what a decision is worth under its policy, and add that to its parent sequence."""
    expected = splat(0)
    for action in range(width):
        at = first + action * row
        expected = multiply_add(load(room.policy, at), load(room.worth, at), expected)
    store(room.worth, parent, add(load(room.worth, parent), expected))
    return expected


@lean_kernel
def _record_regrets(tree: Batches, side: Walker, batch: int, weight: float) -> None:
    room, gains, visits = side.room, side.tables.gains, side.tables.visits
    here, decisions = _place(tree, room, batch), _decisions(tree, batch, side.conduct.seat)
    least = splat(side.conduct.least_regret)
    for bucket in range(here.row // WIDTH):
        table, column = _table_row(tree, side, batch, bucket), here.by_sequence + bucket * WIDTH
        mass = times(load(room.mass, here.at + bucket * WIDTH), splat(weight))
        for decision in range(len(decisions) - 1, -1, -1):
            first, width = decisions[decision, 0], decisions[decision, 1]
            parent = column + decisions[decision, 2] * here.row
            expected = _back_up(room, column + first * here.row, parent, here.row, width)
            for sequence in range(first, first + width):
                at, to = column + sequence * here.row, table + sequence * WIDTH
                regret = subtract(load(room.worth, at), expected)
                store(gains, to, larger(add(regret, load(gains, to)), least))
                if len(visits):
                    _add_product(visits, to, mass, load(room.plan, at))


@lean_kernel
def _record_values(tree: Batches, side: Walker, other: Walker, batch: int, weight: float) -> None:
    room, gains, visits = side.room, side.tables.gains, side.tables.visits
    here, decisions = _place(tree, room, batch), _decisions(tree, batch, side.conduct.seat)
    for decision in range(len(decisions) - 1, -1, -1):
        first, width = decisions[decision, 0], decisions[decision, 1]
        faced = _arriving(other.room, _place(tree, other.room, batch), decisions[decision, 3])
        for bucket in range(here.row // WIDTH):
            table, column = _table_row(tree, side, batch, bucket), here.by_sequence + bucket * WIDTH
            parent = column + decisions[decision, 2] * here.row
            _back_up(room, column + first * here.row, parent, here.row, width)
            for sequence in range(first, first + width):
                worth = load(room.worth, column + sequence * here.row)
                _add_product(gains, table + sequence * WIDTH, splat(weight), worth)
            # A set's reach goes under its first action, which without a repertoire is the same in
            # every lane.
            reach = times(faced, load(room.heft, here.at + bucket * WIDTH))
            _add_product(visits, table + first * WIDTH, splat(weight), reach)


@inlined
def _is_responding(tree: Batches, side: Walker, batch: int) -> bool:
    return bool(side.conduct.responds and tree.round[batch] == tree.round[-1])


@lean_kernel
def _close(
    tree: Batches, side: Walker, other: Walker, batch: int, by_rank: Any, weight: float
) -> None:
    """Finish a side's values in a batch, let it act on them, and pass them up."""
    _settle(tree, side, other, batch, by_rank)
    if _is_responding(tree, side, batch):
        _respond(tree, side, batch)
    elif side.conduct.records == REGRETS:
        _record_regrets(tree, side, batch, weight)
    elif side.conduct.records == VALUES:
        _record_values(tree, side, other, batch, weight)
    _leave(tree, side, batch)
    if side.conduct.records == REGRETS:
        _take_out_luck(tree, side, other, batch)


@kernel
def _find_cells(side: Walker, buckets: Ints, luck: Floats, live: Ints, ranks: Ints) -> None:
    """Fill a side's `counts` and `numbers`. `live` lists the holdings that the board allows,
    `ranks` has the rank of each, and `buckets` is (rounds, all holdings)."""
    later = ranks.copy()
    for round_ in range(len(buckets) - 1, -1, -1):
        numbers, own = side.room.numbers[round_], ranks.copy()
        if not (side.conduct.responds and round_ == len(buckets) - 1):
            for at in range(len(live)):
                own[at] = buckets[round_, live[at]]
        # Number the buckets that this board has, in the order of the tables.
        lowest, present = own.min(), 0
        place = np.zeros(own.max() - lowest + 1, np.int64)
        for bucket in own:
            place[bucket - lowest] = 1
        for offset in range(len(place)):
            if place[offset]:
                place[offset], numbers[_NUMBER, present] = present * WIDTH, lowest + offset
                present += 1
        sizes, mean_luck = np.zeros(present), side.room.luck[round_]
        mean_luck[:present] = 0
        for at in range(len(live)):
            bucket = place[own[at] - lowest] // WIDTH
            sizes[bucket] += 1
            mean_luck[bucket] += luck[round_, live[at]]
        for bucket in range(present):
            mean_luck[bucket] /= sizes[bucket]
        # The cells that share a next cell are kept in a chain, to find each holding's.
        latest, previous, cells = np.full(len(live), -1), np.empty(len(live), np.int64), 0
        for at in range(len(live)):
            bucket, cell = place[own[at] - lowest], latest[later[at]]
            while cell >= 0 and numbers[_BUCKET, cell] != bucket:
                cell = previous[cell]
            if cell < 0:
                cell, cells = cells, cells + 1
                previous[cell], latest[later[at]] = latest[later[at]], cell
                numbers[_BUCKET, cell], numbers[_NEXT, cell] = bucket, later[at] * WIDTH
                numbers[_RANK, cell], numbers[_HOLDINGS, cell] = ranks[at] * WIDTH, 0
            numbers[_HOLDINGS, cell] += 1
            later[at] = cell
        side.room.counts[round_, 0], side.room.counts[round_, 1] = cells, present


@kernel
def walk_boards(
    tree: Batches,
    sides: tuple[Walker, Walker],
    holdings: Ints,
    boards: Ints,
    buckets: tuple[Ints, Ints],
    luck: Floats,
    weights: Floats,
    by_rank: Any,
) -> float:
    """Walk each of some whole boards, and return the sum of what the second side wins on them.

    Only the second side may respond. Each side's `buckets` are (boards, rounds, holdings).
    `weights` says how much each board counts in all that is averaged.
    """
    first, second = sides
    order, ends = np.empty(len(holdings), np.int64), np.empty(len(holdings), np.int64)
    trunk, won = len(first.room.reach) - 2, 0.0  # the batches before the last round
    for board in range(len(boards)):
        count = rank_holdings(holdings, boards[board], order, ends)
        live, ranks, rank = order[: ends[count - 1]], np.empty(ends[count - 1], np.int64), 0
        for at in range(len(live)):
            rank += at == ends[rank]
            ranks[at] = rank
        _find_cells(first, buckets[0][board], luck[board], live, ranks)
        _find_cells(second, buckets[1][board], luck[board], live, ranks)
        ranked, share = by_rank[: count * WIDTH], 1 / len(live)
        for step in range(len(tree.round) + trunk):
            # Open every batch. Close one of the last round at once, and the others in reverse.
            batch = step if step < len(tree.round) else len(tree.round) + trunk - 1 - step
            if batch == step:
                for side in sides:
                    _enter(tree, side, batch, share)
                    if not _is_responding(tree, side, batch):
                        _choose(tree, side, batch)
            if step >= trunk:
                _close(tree, second, first, batch, ranked, weights[board])
                if first.conduct.records != NOTHING:
                    _close(tree, first, second, batch, ranked, weights[board])
        root = second.room.value[1]
        for cell in range(second.room.counts[0, 0]):
            won += share * second.room.numbers[0, _HOLDINGS, cell] * root[cell * WIDTH]
    return won
