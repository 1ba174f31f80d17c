"""Goofspiel's payoff operator, which stores no payoffs, and its native hands."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from ...common.compiled.jit import inlined, kernel, parallel_kernel, prange, uniform
from ...common.compiled.threads import may_share
from ...common.compiled.tile_kernels import (
    ONE,
    ROWS,
    Tile,
    all_zero,
    gather,
    read,
    scatter,
    scratch,
    write,
    zeros,
)
from ..core.kernels import PRODUCTS


class Blocks(NamedTuple):
    """The payoff matrix as 0/1 blocks over the information sets of the last decision.

    One of our sets and one of theirs are *neighbours* if a hand can pass through both. Either
    tells our lead in points by then. The last two rounds depend only on the two cards that each
    still holds, so they are summed from a small table.

    A block is some sets of ours with all of their neighbours. Many blocks have the same pattern of
    neighbours and cards, so a *group* of up to eight is summed at once. Its n-th *entry* stands
    for the n-th set of ours, and of theirs, in each of its blocks.
    """

    jobs: Ints  # groups jobs[k]:jobs[k + 1] are one thread's task
    groups: Ints  # group g has the entries groups[g]:groups[g + 1]
    blocks: Ints  # how many are in each group
    ours: Ints  # (entries, 8): the first of our set's two sequences
    theirs: Ints
    lead: Floats  # (entries, 8): our points so far, at their set
    our_hand: Ints  # which two cards an entry's sets hold
    their_hand: Ints
    starts: Ints  # their sets of entry j have the neighbours starts[j]:starts[j + 1]
    neighbours: Ints  # as entries, counted from the group's first
    endings: Floats  # [their hand, our hand, 2 * their choice + our choice]
    scale: float  # of `lead`
    widest: int  # the most entries in a group


@inlined
def _add(sums: Floats, column: int, more: Tile) -> None:
    write(sums, column * ROWS, ROWS, read(sums, column * ROWS, ROWS, ONE) + more)


@inlined
def _multiply_group(op: Blocks, group: int, plan: Floats, out: Floats, sums: Floats) -> None:
    """`sums`, which stays in cache, gets a column for each of an entry's two sequences."""
    first, last, blocks = op.groups[group], op.groups[group + 1], op.blocks[group]
    our_hand, endings = op.our_hand[first:last], op.endings
    for column in range(2 * (last - first)):
        write(sums, column * ROWS, ROWS, zeros())
    for j in range(first, last):
        low = gather(plan, op.theirs, j * ROWS, blocks)
        high = gather(plan[1:], op.theirs, j * ROWS, blocks)
        if all_zero(low) and all_zero(high):  # most of a solver's plan is zero
            continue
        so_far, held = (
            op.scale * read(op.lead, j * ROWS, ROWS, ONE) * (low + high),
            op.their_hand[j],
        )
        for k in range(op.starts[j], op.starts[j + np.uint64(1)]):
            i = op.neighbours[k]
            ending = endings[held, our_hand[i]]
            lower = so_far + low * ending[0] + high * ending[2]
            higher = so_far + low * ending[1] + high * ending[3]
            _add(sums, 2 * i, lower)
            _add(sums, 2 * i + 1, higher)
    for i in range(first, last):
        at = 2 * (i - first) * ROWS
        scatter(out, op.ours, i * ROWS, blocks, read(sums, at, ROWS, ONE))
        scatter(out[1:], op.ours, i * ROWS, blocks, read(sums, at + ROWS, ROWS, ONE))


@kernel
def _multiply_job(op: Blocks, job: np.int64, plan: Floats, out: Floats) -> None:
    sums = scratch(2 * ROWS * op.widest)
    for group in range(op.jobs[job], op.jobs[job + 1]):
        _multiply_group(op, group, plan, out, sums)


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
