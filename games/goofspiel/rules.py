"""The rules of Goofspiel: both seats bid a card for each prize, and the higher bid takes it."""

from collections.abc import Sequence
from typing import Any

from ..core.rules import END, Moves, Rules

#: The bids so far, seat 0's and seat 1's in turn. The last round is forced, so it is not played.
State = tuple[int, ...]
RESULTS = "ltw"  # lost, tied, won: indexed by the outcome + 1


def outcome(own: Any, other: Any) -> Any:
    """1 if `own` takes the prize, -1 if `other` does, 0 if it is discarded. Also for arrays."""
    return (own > other) * 1 - (own < other) * 1


class Goofspiel(Rules):
    """The simultaneous bids are made in turn, and seat 1 is not shown seat 0's."""

    keys_are_moves = True

    def __init__(self, cards: int, descending: bool, open_bids: bool) -> None:
        self.cards = cards
        self.open_bids = open_bids
        self.prizes = sorted(range(1, cards + 1), reverse=descending)
        self.actions = tuple(str(card) for card in range(1, cards + 1))
        self._seen_size = cards if open_bids else 3
        self.observation_size = 2 + (cards - 1) * (cards + self._seen_size)

    def start(self) -> State:
        return ()

    def turn(self, state: State) -> int:
        return END if len(state) == 2 * (self.cards - 1) else len(state) % 2

    def hand(self, bids: State) -> list[int]:
        """The cards that a seat still holds after these bids of its own."""
        return [card for card in range(1, self.cards + 1) if card not in bids]

    def moves(self, state: State) -> list[str]:
        return [str(card) for card in self.hand(state[len(state) % 2 :: 2])]

    def play(self, state: State, move: str) -> State:
        return (*state, int(move))

    def rounds(self, state: State, seat: int) -> list[tuple[int, int]]:
        """`seat`'s bid and the other's in each finished round, the forced one included."""
        own, other = list(state[seat::2]), list(state[1 - seat :: 2])
        if self.turn(state) == END:
            own, other = own + self.hand(tuple(own)), other + self.hand(tuple(other))
        return list(zip(own, other, strict=False))

    def _seen(self, own: int, other: int) -> str:
        return f"v{other}" if self.open_bids else RESULTS[1 + outcome(own, other)]

    def infoset(self, state: State) -> str:
        """`5w,3l` (bid 5 and won, bid 3 and lost), `5v4,3v5` with open bids, or `start`."""
        rounds = self.rounds(state, len(state) % 2)
        return ",".join(f"{own}{self._seen(own, other)}" for own, other in rounds) or "start"

    def payoffs(self, state: State) -> tuple[float, float]:
        bids = zip(self.prizes, self.rounds(state, 0), strict=False)
        lead = sum(prize * outcome(own, other) for prize, (own, other) in bids)
        return float(lead), float(-lead)

    def features(self, state: State, seat: int) -> list[int]:
        """One-hot seat; then for each finished round a one-hot bid and what was seen of it."""
        ones, at = [seat], 2
        for own, other in self.rounds(state, seat)[: self.cards - 1]:
            seen = other - 1 if self.open_bids else 1 + outcome(own, other)
            ones += [at + own - 1, at + self.cards + seen]
            at += self.cards + self._seen_size
        return ones

    def hidden(self, moves: Sequence[str | None], seat: int | None) -> Sequence[int]:
        if seat is None:
            return range(len(moves))
        return () if self.open_bids else range(1 - seat, len(moves), 2)

    def transcript(self, moves: Sequence[str]) -> tuple[Moves, tuple[int, ...]]:
        rounds = self.rounds(tuple(map(int, moves)), 0)
        bids = tuple(str(bid) for both in rounds for bid in both)
        return bids, tuple(outcome(*both) for both in rounds)

    def result(self, state: State) -> int:
        return int(outcome(*state[-2:]))

    def instructions(self) -> str:
        seen = "Both bids are then shown" if self.open_bids else "You learn only who won"
        return (
            f"You each hold the cards 1 to {self.cards}, and bid one for each of the prizes "
            f"{', '.join(map(str, self.prizes))}. The higher bid takes the prize, and a tie "
            f"discards it. {seen}. The last card plays itself. You win the difference in points."
        )

    def describe(self, state: State, seat: int | None) -> str:
        rounds = self.rounds(state, seat or 0)
        who = "seat 0" if seat is None else "you"
        lines = []
        for prize, (own, other) in zip(self.prizes, rounds, strict=False):
            bid = f" bid {own}" if seat is not None or self.open_bids else ""
            against = f" against {other}" if self.open_bids else ""
            result = ("lost", "tied", "won")[1 + outcome(own, other)]
            lines.append(f"prize {prize}  {who}{bid}{against}{' and' if bid else ''} {result}")
        lines.append(f"lead for {who}: {self.payoffs(state)[seat or 0]:+g}")
        if self.turn(state) != END:
            lines.append(f"bidding for prize {self.prizes[len(rounds)]}")
        return "\n".join(lines)

    def table_view(self, state: State, seat: int, feedback: bool) -> dict[str, Any]:
        """Who took each prize is shown even without `feedback`, as the rules let a seat know it."""
        rounds = [
            {"own": own, "other": other if self.open_bids else None, "result": outcome(own, other)}
            for own, other in self.rounds(state, seat)
        ]
        lead = self.payoffs(state)[seat] if feedback else None
        return {"kind": "goofspiel", "prizes": self.prizes, "rounds": rounds, "lead": lead}
