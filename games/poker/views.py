"""What a seat is shown of a hand: words for a person, and a vector for a program."""

import bisect
import itertools
from collections.abc import Sequence
from typing import Any

from ...common.wording import and_list
from .betting.limit import Limit
from .betting.tree import BettingTree, Node, Structure
from .cards.deal import Deal
from .cards.deck import FULL_DECK
from .words import action_words, blind_name, round_name, spoken


def _by_round(betting: BettingTree, node: Node) -> list[list[tuple[int, str, str]]]:
    """List each round's actions so far, each as the seat that took it and what `spoken` gives."""
    rounds: list[list[tuple[int, str, str]]] = [[] for _ in node.history]
    for before, after in betting.steps(node):
        rounds[before.round].append((before.seat, *spoken(betting, before, after)))
    return rounds


def behind(betting: BettingTree, node: Node, seat: int) -> float | None:
    """Return what is left of a seat's stack, if the game has stacks."""
    stack = betting.structure.stack
    return None if stack is None else betting.in_units(stack - node.stakes[seat])


def showdown_words(deal: Deal, cards: Sequence[str], names: Sequence[str]) -> str:
    """Say whose hand wins a showdown, and what each has. `names` go by seat."""
    result = deal.showdown(cards)
    winner = int(result < 0)
    best, other = (deal.hand_name(deal.visible(cards, seat)) for seat in (winner, 1 - winner))
    if not result:
        return f"a split pot: both have {best}"
    wins = f"{names[winner]} win{'' if names[winner] == 'you' else 's'} with {best}"
    return f"{wins}, by the higher cards" if best == other else f"{wins}, against {other}"


def describe(
    deal: Deal, betting: BettingTree, cards: Sequence[str], node: Node, seat: int | None
) -> str:
    """Put a hand so far in words, as `seat` sees it, or as a spectator does for None."""
    names = {None: ("seat 0", "seat 1"), 0: ("you", "bot"), 1: ("bot", "you")}[seat]
    piles = []
    for holder, name in enumerate(names):
        holding = deal.holding(cards, holder)
        piles.append((name, holding if node.is_showdown or holder == seat else "?" * len(holding)))
    piles.append(("board", deal.board(cards)))
    table = [f"{name} [{' '.join(pile)}]" for name, pile in piles if pile]
    lines = ["   ".join([*table, f"pot {betting.in_units(sum(node.stakes)):g}"])]
    if betting.structure.stack is not None:
        stacks = (f"{name} {behind(betting, node, at):g}" for at, name in enumerate(names))
        lines.append(f"stacks   {', '.join(stacks)}")
    for round_, actions in enumerate(_by_round(betting, node)):
        if actions:
            told = (f"{names[mover]}: {verb} {rest}".strip() for mover, verb, rest in actions)
            lines.append(f"{round_name(betting.structure, round_):8} {', '.join(told)}")
    if node.is_showdown and len(cards) == deal.dealt[-1]:
        lines.append(f"showdown {showdown_words(deal, cards, names)}")
    return "\n".join(lines)


def table_view(
    deal: Deal, betting: BettingTree, cards: Sequence[str], node: Node, seat: int
) -> dict[str, Any]:
    """Return what a browser needs to draw the table for `seat`. A face-down card is None.

    Of each pair, the first is `seat`'s own.
    """
    board, face_down = deal.board(cards), [None] * deal.deck.hole
    seats, names = (seat, 1 - seat), ("opponent", "you") if seat else ("you", "opponent")
    return {
        "kind": "poker",
        "own": deal.holding(cards, seat),
        "other": deal.holding(cards, 1 - seat) if node.is_showdown else face_down,
        "board": [*board, *[None] * (deal.deck.shown[-1] - len(board))],
        "stakes": [betting.in_units(node.stakes[whose]) for whose in seats],
        "stacks": [behind(betting, node, whose) for whose in seats],
        "blinds": [blind_name(betting.structure, whose) for whose in seats],
        "betting": [
            {
                "round": round_name(betting.structure, round_),
                "moves": [
                    {"own": mover == seat, "verb": verb, "rest": rest}
                    for mover, verb, rest in actions
                ],
            }
            for round_, actions in enumerate(_by_round(betting, node))
        ],
        "showdown": showdown_words(deal, cards, names) if node.is_showdown else None,
    }


def _no_limit_rules(structure: Structure) -> str:
    assert structure.stack is not None
    sizes = [action_words(name)[0].replace("-", " ") for name in structure.sizes]
    later = blind_name(structure, structure.openers[-1])
    return (
        f"After the flop the {later} acts first. You each start every hand with "
        f"{structure.stack / structure.chips_per_unit:g} big blinds. A bet or raise is "
        f"{''.join(f'{size}, ' for size in sizes)}{'or ' if sizes else ''}all-in."
    )


def instructions(deal: Deal, structure: Structure) -> str:
    """Tell a person how to play."""

    def in_units(amounts: Sequence[int]) -> list[str]:
        return [f"{chips / structure.chips_per_unit:g}" for chips in amounts]

    blinds = in_units(structure.blinds)
    first, second = (blind_name(structure, seat) for seat in (0, 1))
    opening = (
        f"The {first} puts in {blinds[0]} and acts first; the {second} puts in {blinds[1]}."
        if first
        else f"You each put in {blinds[0]}, and seat 0 acts first."
    )
    names = list(deal.rank)
    short = "" if deal.deck == FULL_DECK else f", from {names[0]} to {names[-1]}"
    holdem = (
        f"The deck has {len(names)} cards{short}. You each get two, and "
        "the board gets three on the flop, one on the turn and one on the river. The best five of "
        f"your seven win. {opening}"
    )
    if not isinstance(structure, Limit):
        return f"{holdem} {_no_limit_rules(structure)}"
    bets = in_units(structure.bets)
    if deal.deck.hole == 2:
        limits = list(map(str, structure.caps))
        most = f"{limits[0]} in each" if len(set(limits)) == 1 else and_list(limits)
        return (
            f"{holdem} In the four rounds a bet is {and_list(bets)}. The most bets and raises that "
            f"they allow is {most}."
        )
    cards = " ".join(names if len(names) <= 13 else [*names[:3], "...", names[-1]])
    copies = {1: "", 2: ", two of each"}.get(deal.copies, f", {deal.copies} of each")
    text = f"The deck, low to high, is {cards}{copies}. You each get one card. {opening} "
    if structure.caps == (1,):
        return text + f"A bet is {bets[0]}, and cannot be raised. The higher card wins."
    # A cap that is the same in both rounds is given once.
    caps = " and then ".join(map(str, dict.fromkeys(structure.caps)))
    if structure.rounds == 1:
        return text + f"A bet is {bets[0]}, with {caps} at most. The higher card wins."
    return text + (
        f"A bet is {bets[0]} before the board card and {bets[1]} after it, with {caps} bets "
        "or raises a round at most. A pair with the board wins, or else the higher rank."
    )


class Observer:
    """Writes and reads a seat's observation, which is a vector of zeros and ones.

    It starts with a place for each seat. Then each round has a place for every card, to mark those
    that it showed the seat, and a *slot* for each of its actions in turn, with a place for every
    action's name.
    """

    def __init__(self, deal: Deal, betting: BettingTree) -> None:
        self._deal, self._betting, self._actions = deal, betting, betting.structure.actions
        self._cards = list(deal.rank)
        slots = [0] * betting.structure.rounds
        for node in betting.nodes:
            if node.after:
                slots[node.round] = max(slots[node.round], len(node.history[-1]) + 1)
        widths = (len(self._cards) + count * len(self._actions) for count in slots)
        #: Where each round's part of the vector begins, and the vector's length.
        *self._starts, self.size = itertools.accumulate(widths, initial=2)

    def features(self, cards: Sequence[str], node: Node, seat: int) -> list[int]:
        """Return the positions of the ones in `seat`'s observation."""
        ones, position, names = [seat], self._deal.position, self._actions
        seen = self._deal.by_round(self._deal.visible(cards, seat))
        for start, new_cards, actions in zip(self._starts, seen, node.history, strict=False):
            ones += [start + position[card] for card in new_cards]
            slot = start + len(position)
            for action in actions:
                ones.append(slot + names.index(action))
                slot += len(names)
        return ones

    def read(self, ones: Sequence[int]) -> tuple[list[str], Node]:
        """Return the holding followed by the board, and the node, from what `features` gave.

        Raises KeyError if the game has no such betting, or if it is the other seat's turn.
        """
        visible, node, cards = [], self._betting.root, len(self._cards)
        for one in ones[1:]:
            place = one - self._starts[bisect.bisect(self._starts, one) - 1]
            if place < cards:
                visible.append(self._cards[place])
            else:
                action = self._actions[(place - cards) % len(self._actions)]
                node = self._betting.after(node, action)
        if not ones or ones[0] != node.seat:
            raise KeyError(node.name)
        return visible, node
