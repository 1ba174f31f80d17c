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


def action_word(betting: BettingTree, before: Node, action: str) -> str:
    """The big blind is the first round's bet, so to add to it is a raise even after a call."""
    over_blind = action == RAISE and not before.round and betting.root.owes
    return action_words(action)[-1 if before.owes or over_blind else 0]


def spoken(betting: BettingTree, before: Node, after: Node) -> tuple[str, str]:
    """Say the action between two nodes as a verb and the rest, such as `raise` and `to 6`.

    Only no-limit has the rest. A raise is *to* all that the seat has put in during this round.
    """
    is_raise = after.type == ActionType.RAISE
    verb = action_word(betting, before, RAISE if is_raise else after.action)
    structure = betting.structure
    if structure.stack is None or not after.amount:
        return verb, ""
    stake, start = after.stakes[before.seat], before
    while not start.starts_round:
        start = betting.nodes[start.parent]
    amount = f"{betting.in_units(after.amount):g}"
    if verb == "raise":
        earlier = start.stakes[before.seat] if before.round else 0
        amount = f"to {betting.in_units(stake - earlier):g}"
    return verb, amount + (_ALL_IN_NOTE if structure.is_all_in(stake) else "")


def told(betting: BettingTree, before: Node, after: Node) -> str:
    """Say the action between two nodes in one phrase, such as `raise to 6`."""
    return " ".join(spoken(betting, before, after)).strip()


def choice_label(betting: BettingTree, before: Node, after: Node) -> str:
    """Word an action as it is offered to a person, with what it costs."""
    word = action_word(betting, before, after.action)
    if betting.structure.stack is None:
        return f"{word} {betting.in_units(after.amount):g}" if after.amount else word
    phrase = told(betting, before, after)
    if after.type == ActionType.RAISE:
        return f"{word.replace('-pot', ' pot')}: {phrase.removesuffix(_ALL_IN_NOTE)}"
    return phrase


def betting_words(betting: BettingTree, node: Node) -> str:
    """Say a line of betting, as in `raise call / check`. A slash stands between two rounds."""
    rounds: list[list[str]] = [[] for _ in node.history]
    for before, after in betting.steps(node):
        rounds[before.round].append(action_word(betting, before, after.action))
    return " / ".join(" ".join(words) for words in rounds if words)


def facing(betting: BettingTree, node: Node) -> str:
    """Say what the seat to act must answer, as in `checked to` or `facing a check-raise`."""
    if node.starts_round:
        return "first to act"
    if node.type != ActionType.RAISE:
        return "facing a limp" if node.amount else "checked to"
    bets = node.raises + (not node.round and betting.root.owes)  # the big blind is a bet
    if bets == 2 == node.raises and node.history[-1][0] == CALL:
        return "facing a check-raise"
    return f"facing a {('bet', 'raise', 're-raise')[min(bets, 3) - 1]}"


def round_name(structure: Structure, round_: int) -> str:
    return ROUNDS[round_] if structure.rounds > 1 else "betting"


def blind_name(structure: Structure, seat: int) -> str:
    """Return `small blind` or `big blind`; or nothing, where both seats pay the same ante."""
    own, other = structure.blinds[seat], structure.blinds[1 - seat]
    return "" if own == other else "small blind" if own < other else "big blind"


def position_name(structure: Structure, seat: int) -> str:
    return blind_name(structure, seat) or f"seat {seat}"
