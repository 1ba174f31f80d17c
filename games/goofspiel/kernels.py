"""Goofspiel's payoff operator, which stores no payoffs, and its native hands."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from ...common.compiled.jit import inlined, kernel, parallel_kernel, prange, uniform
from ...common.compiled.threads import may_share
from ..sequence.kernels import PRODUCTS


class Blocks(NamedTuple):
    """The payoff matrix as 0/1 blocks over the information sets of the last decision.

    A block holds the sets that have seen the same public results, so its lead in points is one
    number. Two sets are neighbours if their bids give those results. The last two rounds depend
    only on the two cards that each still holds, so they are summed from a small table.
    """

    jobs: Ints  # blocks jobs[k]:jobs[k + 1] are one thread's task
    blocks: Ints  # block b has the sets blocks[b]:blocks[b + 1]
    facing: Ints  # the other seat's block for the same results
    lead: Ints  # a block's points so far
    sequence: Ints  # the first of each set's two sequences
    hand: Ints  # which two cards each set holds
    starts: Ints  # set j has the neighbours starts[j]:starts[j + 1]
    neighbours: Ints  # as positions within the facing block
    endings: Floats  # [their hand, their choice, 2 * our hand + our choice]
    scale: float  # of `lead`
    widest: int  # the most sets in a block


@kernel
def list_neighbours(
    results: Ints, position: Ints, blocks: Ints, starts: Ints, neighbours: Ints
) -> None:
    """Fill `starts` (zeroed) and `neighbours` from the results of every pair of lines."""
    lines, last = len(results), len(blocks) - 2
    for own in range(lines):
        for other in range(lines):
            seen = results[own, other]
            starts[blocks[seen] + position[seen, own] + 1] += 1
    for index in range(1, len(starts)):
        starts[index] += starts[index - 1]
    filled = starts.copy()
    for own in range(lines):
        for other in range(lines):
            seen = results[own, other]
            index = blocks[seen] + position[seen, own]
            neighbours[filled[index]] = position[last - seen, other]
            filled[index] += 1


@inlined
def _multiply_block(
    op: Blocks, theirs: int, plan: Floats, out: Floats, sums: Floats, by_hand: Floats
) -> None:
    """Fill the block that faces `theirs`. `sums`, which comes and goes zeroed, stays in cache."""
    sequence, hand, starts, neighbours = op.sequence, op.hand, op.starts, op.neighbours
    ours = op.facing[theirs]
    base, lead = op.blocks[ours], op.scale * op.lead[ours]
    for j in range(op.blocks[theirs], op.blocks[theirs + 1]):
        low, high = plan[sequence[j]], plan[sequence[j] + 1]
        if low == 0.0 and high == 0.0:  # most of a solver's plan is zero
            continue
        so_far, if_low, if_high = (
            lead * (low + high),
            op.endings[hand[j], 0],
            op.endings[hand[j], 1],
        )
        for at in range(len(by_hand)):
            by_hand[at] = so_far + low * if_low[at] + high * if_high[at]
        for k in range(starts[j], starts[j + np.uint64(1)]):
            i = neighbours[k]
            at = 2 * hand[base + i]
            first, second = sums[2 * i] + by_hand[at], sums[2 * i + 1] + by_hand[at + 1]
            sums[2 * i], sums[2 * i + 1] = first, second
    for j in range(base, op.blocks[ours + 1]):
        pair = 2 * np.uint32(j - base)
        out[sequence[j]], out[sequence[j] + 1] = sums[pair], sums[pair + 1]
        sums[pair] = sums[pair + 1] = 0.0


@kernel
def _multiply_job(op: Blocks, job: np.int64, plan: Floats, out: Floats) -> None:
    sums, by_hand = np.zeros(2 * op.widest), np.empty(op.endings.shape[2])
    for theirs in range(op.jobs[job], op.jobs[job + 1]):
        _multiply_block(op, theirs, plan, out, sums, by_hand)


@parallel_kernel
def multiply_blocks(op: Blocks, plan: Floats, out: Floats) -> None:
    """Each block of `out` is summed by one thread, in one order, however many there are."""
    jobs = len(op.jobs) - 1
    if jobs == 1 or not may_share():
        for s in range(len(out)):
            out[s] = 0.0
        for job in range(jobs):
            _multiply_job(op, np.int64(job), plan, out)
    else:
        for s in prange(len(out)):
            out[s] = 0.0
        for job in prange(jobs):
            _multiply_job(op, np.int64(job), plan, out)


PRODUCTS[Blocks] = multiply_blocks


@kernel
def sample_bids(
    prizes: Ints,
    outcomes: Ints,
    open_bids: bool,
    offsets: Ints,
    lines: Ints,
    number: Ints,
    first: Ints,
    behaviours: tuple[Floats, Floats],
    keys: Keys,
    leaves: Ints,
    payoffs: Floats,
) -> None:
    """Play a hand for each key, looking sets up as `GoofspielForm` numbers them."""
    cards = len(prizes)
    hands = np.empty((2, cards), np.int64)
    line, seen, bid = np.empty(2, np.int64), np.empty(2, np.int64), np.empty(2, np.int64)
    for hand in range(len(keys)):
        for seat in range(2):
            line[seat] = seen[seat] = 0
            for card in range(cards):
                hands[seat, card] = card
        leaf = lead = 0
        for made in range(cards - 1):
            held = cards - made
            for seat in range(2):
                at = first[number[offsets[made] + seen[seat] * lines[made] + line[seat]]]
                left, choice = uniform(keys[hand], 2 * made + seat), 0
                for action in range(held):
                    if left >= 0.0 and behaviours[seat][at + action] > 0.0:
                        choice = action
                        left -= behaviours[seat][at + action]
                bid[seat] = hands[seat, choice]
                for action in range(choice, held - 1):
                    hands[seat, action] = hands[seat, action + 1]
                line[seat] = line[seat] * held + choice
                leaf = leaf * held + choice
            result = outcomes[bid[0], bid[1]]
            lead += prizes[made] * result
            seen[0] = line[1] if open_bids else 3 * seen[0] + 1 + result
            seen[1] = line[0] if open_bids else 3 * seen[1] + 1 - result
        lead += prizes[cards - 1] * outcomes[hands[0, 0], hands[1, 0]]
        leaves[hand], payoffs[hand, 0], payoffs[hand, 1] = leaf, lead, -lead
