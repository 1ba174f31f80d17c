"""How often a strategy in any buckets comes to each set, estimated from a sample of whole deals."""

import numpy as np

from ....common.arrays import Floats, Ints
from ..betting.tree import ActionType, Node
from ..buckets.layout import BucketLayout

_DEALS = 200_000
#: To follow every deal after each size of raise would take minutes. So each size is followed with
#: its share of the deals, until only so many are left.
_FEWEST_DEALS = 2_000


def _buckets(layout: BucketLayout, seat: int) -> Ints:
    """(rounds, deals): a seat's buckets in a fixed sample of deals."""
    deck, found = layout.deal.deck, []
    decks = np.tile(np.array(deck.cards, np.int32), (_DEALS, 1))
    shuffled = np.random.default_rng(0).permuted(decks, axis=1)
    cards, buckets = shuffled[:, : deck.dealt[-1]].copy(), np.zeros((_DEALS, 2), np.int32)
    for round_ in range(len(deck.board)):
        layout.card_map.advance(round_, cards, seat, buckets)
        found.append(buckets[:, seat].copy())
    return np.array(found)


def sampled_plan(
    layout: BucketLayout, behaviours: dict[int, Floats], target: BucketLayout, seat: int
) -> Floats:
    """Return the share of deals in which `seat` plays each sequence of the `target` layout.

    `behaviours` are by seat, and in `layout`. If only `seat` has one, the other seat is taken to
    play towards every node, as in a plan.
    """
    seen = {own: _buckets(layout, own) for own in behaviours}
    counted_in = seen[seat] if target is layout else _buckets(target, seat)
    shares = np.zeros(target.seats[seat].sequences)

    def visit(node: Node, deals: Ints, reach: Floats) -> None:
        children = layout.betting.children(node)
        raises = sum(child.type == ActionType.RAISE for child in children)
        for action, child in enumerate(children):
            kept, after = deals, reach
            if node.seat in behaviours:
                played = layout.at_node(behaviours[node.seat], node)[:, action]
                after = reach * played[layout.row(node, seen[node.seat][node.round, deals])]
                kept, after = deals[after > 0], after[after > 0]
            elif child.type == ActionType.RAISE and len(deals) > _FEWEST_DEALS:
                kept, after = deals[::raises], raises * reach[::raises]
            if node.seat == seat:
                rows = target.row(node, counted_in[node.round, kept])
                by_bucket = np.bincount(rows, after, target.buckets_at(node))
                target.at_node(shares, node)[:, action] = by_bucket
            if len(kept):
                visit(child, kept, after)

    # Weigh the deals so that each of the first round's buckets has exactly its share.
    dealt, first = target.card_map.on_board([0]), counted_in[0]
    weights = (np.bincount(dealt) / len(dealt))[first] / np.bincount(first)[first]
    visit(layout.betting.root, np.arange(_DEALS), weights)
    return shares
