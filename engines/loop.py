"""The one loop that plays a hand, in any engine and with any agents."""

from collections.abc import Generator, Sequence

from ..games.core.rules import Hand
from .agent import Agent, BotError
from .dealer import Dealer, Decision

Steps = Generator[Decision, str, Hand]


def hand_steps(dealer: Dealer, seated: Sequence[Agent | None], deal: int | None) -> Steps:
    """Play a hand. For a seat without an agent, yield each decision and be sent the move."""
    for agent in filter(None, seated):
        agent.begin()
    turn = dealer.reset(deal)
    while isinstance(turn, Decision):
        agent_to_move = seated[turn.seat]
        try:
            move = (yield turn) if agent_to_move is None else agent_to_move.act(turn)
        except BotError as fault:
            fault.seat = turn.seat
            raise
        turn = dealer.step(move)
    for seat, each in enumerate(seated):
        if each is not None:
            each.observe(seat, turn, dealer)
    return turn


def advance(steps: Steps, move: str | None = None) -> Decision | Hand:
    """Start a hand, or send it a move. Return the caller's next decision, or the finished hand."""
    try:
        return next(steps) if move is None else steps.send(move)
    except StopIteration as end:
        hand: Hand = end.value
        return hand
