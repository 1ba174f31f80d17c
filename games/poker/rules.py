"""The rules of limit poker with one private card: one-card poker and both kinds of Leduc."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..rules import CHANCE, END, CardRules, Rules

#: The cards dealt so far (seat 0's, seat 1's, the board) and the betting.
State = tuple[tuple[str, ...], str]
ACTION_WORDS = {"f": "fold", "c": "call", "r": "raise"}


class Betting(NamedTuple):
    """Where a line of betting stands. It does not depend on the cards."""

    seat: int  # to move next, or END
    stakes: tuple[int, int]  # what each seat has put in
    after: dict[str, str]  # the line that each legal action leads to
    folded: int | None


@dataclass(frozen=True)
class Structure:
    """What tells one limit game's betting from another's."""

    blinds: tuple[int, int]
    bets: tuple[int, ...]  # the size of a bet in each round
    raises: int  # bets and raises allowed in a round
    free_fold: bool = False  # a seat may fold when it could check
    turns_run_on: bool = False  # a round is opened by whoever did not close the last one
    chips_per_unit: int = 1


ONE_CARD = Structure(blinds=(1, 1), bets=(1,), raises=1)
LEDUC = Structure(blinds=(1, 1), bets=(2, 4), raises=2)
LEDUC_RLCARD = Structure(
    blinds=(1, 2), bets=(2, 4), raises=2, free_fold=True, turns_run_on=True, chips_per_unit=2
)


def _betting_lines(structure: Structure) -> dict[str, Betting]:
    lines: dict[str, Betting] = {}

    def visit(line: str, seat: int, stakes: tuple[int, int]) -> str:
        stage, this_round = line.count("/"), line.rpartition("/")[2]
        theirs = stakes[1 - seat]
        after = {}
        if structure.free_fold or stakes[seat] < theirs:
            after["f"] = line + "f"
            lines[line + "f"] = Betting(END, stakes, {}, seat)
        if not this_round:
            after["c"] = visit(line + "c", 1 - seat, (theirs, theirs))
        elif stage + 1 < len(structure.bets):
            opener = 1 - seat if structure.turns_run_on else 0
            after["c"] = visit(line + "c/", opener, (theirs, theirs))
        else:
            after["c"] = line + "c"
            lines[line + "c"] = Betting(END, (theirs, theirs), {}, None)
        if this_round.count("r") < structure.raises:
            raised = theirs + structure.bets[stage]
            after["r"] = visit(line + "r", 1 - seat, (theirs, raised) if seat else (raised, theirs))
        lines[line] = Betting(seat, stakes, after, None)
        return line

    visit("", 0, structure.blinds)
    return lines


def leduc_ranks(count: int) -> list[str]:
    """Faces that end at the king, or numbers of equal width where there are too few faces."""
    if count <= 12:
        return list("23456789TJQK"[-count:])
    return [str(rank + 1).zfill(len(str(count))) for rank in range(count)]


class Poker(CardRules):
    """Each seat gets one card. A second round, if there is one, has a board card to pair."""

    actions = ("f", "c", "r")

    def __init__(self, structure: Structure, ranks: list[str], suits: tuple[str, ...]) -> None:
        """`suits` has a suffix for each copy of a rank; copies with equal suffixes look alike."""
        self.structure = structure
        self.units = "chips" if structure.chips_per_unit == 1 else "big blinds"
        self.lines = _betting_lines(structure)
        self.rank = {name + suit: rank for rank, name in enumerate(ranks) for suit in suits}
        self.copies = len(ranks) * len(suits) // len(self.rank)
        self._position = {card: position for position, card in enumerate(self.rank)}
        self._round_slots = 3 * (structure.raises + 2)
        self.observation_size = 2 + len(structure.bets) * (len(self.rank) + self._round_slots)

    def start(self) -> State:
        return (), ""

    def turn(self, state: State) -> int:
        cards, line = state
        return CHANCE if len(cards) < 2 + ("/" in line) else self.lines[line].seat

    def moves(self, state: State) -> list[str]:
        cards, line = state
        if self.turn(state) == CHANCE:
            return [card for card in self.rank if cards.count(card) < self.copies]
        return list(self.lines[line].after)

    def chances(self, state: State) -> list[float]:
        cards = state[0]
        left = len(self.rank) * self.copies - len(cards)
        return [(self.copies - cards.count(card)) / left for card in self.moves(state)]

    def play(self, state: State, move: str) -> State:
        cards, line = state
        if move in self.rank:
            return (*cards, move), line
        return cards, self.lines[line].after[move]

    def infoset(self, state: State) -> str:
        cards, line = state
        return infoset_name(cards[self.lines[line].seat], "".join(cards[2:]), line)

    def payoffs(self, state: State) -> tuple[float, float]:
        cards, line = state
        betting = self.lines[line]
        loser = betting.folded
        if loser is None:
            board = self.rank[cards[2]] if len(cards) > 2 else None
            first, second = ((self.rank[card] == board, self.rank[card]) for card in cards[:2])
            if first == second:
                return 0.0, 0.0
            loser = int(first > second)
        stake = betting.stakes[loser] / self.structure.chips_per_unit
        return (stake, -stake) if loser else (-stake, stake)

    def features(self, state: State, seat: int) -> list[int]:
        """One-hot seat; then for each round a one-hot card (own, then board) and its actions."""
        cards, line = state
        ones, at = [seat], 2
        for card, actions in zip((cards[seat], *cards[2:]), line.split("/"), strict=True):
            ones.append(at + self._position[card])
            at += len(self.rank)
            ones += [at + 3 * slot + "fcr".index(action) for slot, action in enumerate(actions)]
            at += self._round_slots
        return ones

    def action_word(self, line: str, action: str) -> str:
        """What a player would call `action` after this line: check or call, bet or raise."""
        stakes = self.lines[line].stakes
        level = {"c": "check", "r": "bet"} if stakes[0] == stakes[1] else {}
        return level.get(action, ACTION_WORDS[action])

    def describe(self, state: State, seat: int | None) -> str:
        cards, line = state
        betting = self.lines[line]
        showdown = betting.seat == END and betting.folded is None
        names = ["seat 0", "seat 1"] if seat is None else ["you", "bot"][:: 1 - 2 * seat]
        shown = [f"{names[s]} [{cards[s] if showdown or s == seat else '?'}]" for s in (0, 1)]
        shown += [f"board [{card}]" for card in cards[2:]]
        shown.append(f"pot {sum(betting.stakes) / self.structure.chips_per_unit:g}")
        rounds: list[list[str]] = [[]]
        for position, action in enumerate(line):
            if action == "/":
                rounds.append([])
            else:
                before = line[:position]
                mover = names[self.lines[before].seat]
                rounds[-1].append(f"{mover}: {self.action_word(before, action)}")
        told = [f"round {n}  {', '.join(moves)}" for n, moves in enumerate(rounds, 1) if moves]
        return "\n".join(["   ".join(shown), *told])


def infoset_name(card: str, board: str, line: str) -> str:
    return f"{card}{board}:{line}"


def move_word(rules: Rules, state: Any, move: str) -> str:
    """What a person would call a move, in any game."""
    return rules.action_word(state[1], move) if isinstance(rules, Poker) else move
