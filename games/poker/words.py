"""What players call the actions, the rounds and the seats."""

from .betting.limit import RAISE
from .betting.no_limit import ALL_IN, HALF_POT, POT
from .betting.tree import CALL, FOLD, ROUNDS, ActionType, BettingTree, Node, Structure

_WORDS = {
    FOLD: ("fold",),
    CALL: ("check", "call"),
    RAISE: ("bet", "raise"),
    HALF_POT: ("half-pot",),
    POT: ("pot",),
    ALL_IN: ("all-in",),
}
_ALL_IN_NOTE = " (all-in)"


def action_words(action: str) -> tuple[str, ...]:
    """Return an action's word. If it has two, the second is for when there is something to call."""
    return _WORDS.get(action) or (f"{action.removeprefix('b')}%-pot",)


def action_word(before: Node, action: str) -> str:
    return action_words(action)[-1 if before.owes else 0]


def spoken(betting: BettingTree, before: Node, after: Node) -> tuple[str, str]:
    """Say the action between two nodes as a verb and the rest, such as `raise` and `to 6`.

    Only no-limit has the rest. A raise is *to* all that the seat has put in during this round.
    """
    is_raise = after.type == ActionType.RAISE
    verb, structure = action_word(before, RAISE if is_raise else after.action), betting.structure
    if structure.stack is None or not after.amount:
        return verb, ""
    stake, start = after.stakes[before.seat], before
    while not start.starts_round:
        start = betting.nodes[start.parent]
    amount = f"{betting.in_units(after.amount):g}"
    if is_raise and (before.owes or not before.round):  # the big blind is the first round's bet
        earlier = start.stakes[before.seat] if before.round else 0
        verb, amount = "raise", f"to {betting.in_units(stake - earlier):g}"
    return verb, amount + (_ALL_IN_NOTE if structure.is_all_in(stake) else "")


def choice_label(betting: BettingTree, before: Node, after: Node) -> str:
    """Word an action as it is offered to a person, with what it costs."""
    word = action_word(before, after.action)
    if after.type == ActionType.RAISE and betting.structure.stack is not None:
        told = " ".join(spoken(betting, before, after)).removesuffix(_ALL_IN_NOTE)
        return f"{word.replace('-pot', ' pot')}: {told}"
    return f"{word} {betting.in_units(after.amount):g}" if after.amount else word


def round_name(structure: Structure, round_: int) -> str:
    return ROUNDS[round_] if structure.rounds > 1 else "betting"


def blind_name(structure: Structure, seat: int) -> str:
    """Return `small blind` or `big blind`; or nothing, where both seats pay the same ante."""
    own, other = structure.blinds[seat], structure.blinds[1 - seat]
    return "" if own == other else "small blind" if own < other else "big blind"
