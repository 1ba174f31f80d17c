"""The `View` of a poker hand. It is made from the seat's own cards and the board alone.

>>> from .betting.limit import LEDUC
>>> from .cards.deal import OneCardDeal
>>> deal, betting = OneCardDeal("JQK", ("", ""), rounds=2), BettingTree(LEDUC)
>>> view = poker_view(deal, betting, ["K", "Q"], betting.named("rc/r"), 1, dict(f=0, c=1, r=2))
>>> view.hand, view.board, view.pot, view.to_call, view.legal
(['K'], ['Q'], 10.0, 4.0, ['fold', 'call', 'raise'])
"""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

from ...common.wording import and_list
from ..core.view import PastAction, View, request
from .betting.no_limit import ALL_IN
from .betting.tree import CALL, ROUNDS, ActionType, BettingTree, Node
from .cards.deal import Deal
from .cards.hand_names import card_name
from .views import behind, instructions
from .words import action_word, action_words, blind_name, round_name, spoken, told


def _synonyms(betting: BettingTree, node: Node) -> dict[str, str]:
    """Map the other names that a reply may give to the actions that they stand for."""
    children, call = betting.children(node), betting.after(node, CALL)
    found = {"call": CALL}  # but a bot that says "check" to a bet does not mean to pay for it
    if raises := [child.action for child in children if child.type == ActionType.RAISE]:
        found |= dict.fromkeys(("bet", "raise"), raises[0])  # the smallest
    if betting.structure.is_all_in(call.stakes[node.seat]):
        found[action_words(ALL_IN)[0]] = CALL
    return found


def _card(card: str) -> str:
    """Name a card in words and by its symbol, unless that is a number and so says the same."""
    return f"the {card}" if card.isdigit() else f"the {card_name(card)} ({card})"


def _cards(cards: Sequence[str]) -> str:
    return and_list(list(map(_card, cards)))


def _betting_so_far(betting: BettingTree, node: Node, seat: int) -> Iterator[str]:
    """Yield a sentence for each round, such as `Flop: you check, the opponent bets 3.`"""

    def clause(before: Node, after: Node) -> str:
        verb, rest = spoken(betting, before, after)
        who = f"you {verb}" if before.seat == seat else f"the opponent {verb}s"
        return f"{who} {rest}".strip()

    for round_, steps in itertools.groupby(betting.steps(node), lambda step: step[0].round):
        clauses = ", ".join(itertools.starmap(clause, steps))
        yield f"{round_name(betting.structure, round_).title()}: {clauses}."


def _choice(betting: BettingTree, node: Node, child: Node) -> str:
    """Word an action as it is offered: its name, and then what it comes to."""
    name = action_word(betting, node, child.action)
    if child.type == ActionType.RAISE and betting.structure.stack is not None:
        return f"{name} ({told(betting, node, child).partition(' (')[0]})"
    return f"{name} (costs {betting.in_units(child.amount):g})" if child.amount else name


@functools.lru_cache(maxsize=8)
def _rules(deal: Deal, betting: BettingTree) -> str:
    structure, game = betting.structure, "poker"
    if deal.deck.hole == 2:
        game = "limit hold'em" if structure.stack is None else "no-limit hold'em"
    return f"You are playing heads-up {game}. {instructions(deal, structure)}"


def _about_cards(
    deal: Deal, betting: BettingTree, visible: Sequence[str], seat: int
) -> Iterator[str]:
    position, hole = blind_name(betting.structure, seat), deal.deck.hole
    yield (
        f"You are {f'the {position}' if position else f'in seat {seat}'}, and you hold "
        f"{_cards(visible[:hole])}."
    )
    if board := visible[hole:]:
        yield f"The board is {_cards(board)}, so you have {deal.hand_name(visible)}."


def _about_betting(betting: BettingTree, node: Node, seat: int) -> Iterator[str]:
    yield from _betting_so_far(betting, node, seat)
    yield f"The pot is {betting.in_units(sum(node.stakes)):g} {betting.structure.units}."
    if betting.structure.stack is not None:
        own, other = (behind(betting, node, whose) for whose in (seat, 1 - seat))
        yield f"You have {own:g} left to bet, and the opponent has {other:g}."
    children = betting.children(node) if node.seat == seat else []
    yield request([_choice(betting, node, child) for child in children])


@functools.lru_cache(maxsize=20_000)
def _line(betting: BettingTree, number: int, seat: int) -> tuple[str, tuple[PastAction, ...]]:
    """Give the text and the history of a line of betting, which are the same with any cards."""
    node = betting.nodes[number]
    history = tuple(
        PastAction(
            ROUNDS[before.round],
            "you" if before.seat == seat else "opponent",
            action_word(betting, before, after.action),
            betting.in_units(after.amount),
        )
        for before, after in betting.steps(node)
    )
    return "\n".join(_about_betting(betting, node, seat)), history


def poker_view(
    deal: Deal,
    betting: BettingTree,
    visible: Sequence[str],
    node: Node,
    seat: int,
    legal: Mapping[str, int],
) -> View:
    """`legal` has each action's number in the environment. It is empty unless `seat` is to act."""
    names = {action_word(betting, node, action): action for action in node.after if legal}
    replies = (_synonyms(betting, node) if legal else {}) | names
    text, history = _line(betting, node.number, seat)
    return View(
        seat,
        list(names),
        "\n".join([_rules(deal, betting), *_about_cards(deal, betting, visible, seat), text]),
        {name: legal[action] for name, action in replies.items()},
        hand=list(visible[: deal.deck.hole]),
        board=list(visible[deal.deck.hole :]),
        history=list(history),
        round=ROUNDS[node.round],
        pot=betting.in_units(sum(node.stakes)),
        to_call=betting.in_units(max(node.stakes) - node.stakes[seat]),
        stack=behind(betting, node, seat),
    )
